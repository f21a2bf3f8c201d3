package org.chocosgd.worker.fit;

/**
 * The cross-entropy of several classes. β holds one class's weights after another's. It has no
 * Hessian.
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record SoftmaxLoss(int classes, Design design, double[] labels) implements RowLoss {
  @Override
  public int size() {
    return classes * design.width();
  }

  @Override
  public double[] sums(double[] beta, boolean withHessian) {
    if (withHessian) {
      throw new IllegalArgumentException("several classes are fitted by gradient steps");
    }
    double[] sums = newSums(false);
    double[] scores = new double[classes];
    for (int row = 0; row < design.rows(); row++) {
      double top = Double.NEGATIVE_INFINITY;
      for (int c = 0; c < classes; c++) {
        scores[c] = design.dot(row, beta, c * design.width());
        top = Math.max(top, scores[c]);
      }
      int label = (int) labels[row];
      sums[0] += top - scores[label];
      double total = 0;
      for (int c = 0; c < classes; c++) {
        scores[c] = StrictMath.exp(scores[c] - top);
        total += scores[c];
      }
      sums[0] += StrictMath.log(total);
      for (int c = 0; c < classes; c++) {
        design.addTo(row, scores[c] / total - (c == label ? 1 : 0), sums, 1 + c * design.width());
      }
    }
    return sums;
  }
}
