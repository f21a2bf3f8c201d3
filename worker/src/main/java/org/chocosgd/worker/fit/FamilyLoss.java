package org.chocosgd.worker.fit;

/** The loss of a generalised linear model. */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record FamilyLoss(Family family, Design design, double[] labels) implements RowLoss {
  @Override
  public int size() {
    return design.width();
  }

  @Override
  public double[] sums(double[] beta, boolean withHessian) {
    double[] sums = newSums(withHessian);
    for (int row = 0; row < design.rows(); row++) {
      double eta = design.dot(row, beta, 0);
      double mean = family.mean(eta);
      sums[0] += family.loss(eta, labels[row]);
      design.addTo(row, mean - labels[row], sums, 1);
      if (withHessian) {
        design.addOuterTo(row, family.curvature(mean), sums, 1 + size());
      }
    }
    return sums;
  }
}
