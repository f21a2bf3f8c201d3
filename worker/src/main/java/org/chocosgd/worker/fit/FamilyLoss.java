package org.chocosgd.worker.fit;

import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * The loss of a generalised linear model.
 *
 * @param offsets what each row adds to its linear predictor, such as the logarithm of its exposure
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record FamilyLoss(Family family, Design design, double[] labels, double[] offsets)
    implements Likelihood {
  public FamilyLoss(Family family, Design design, double[] labels) {
    this(family, design, labels, new double[labels.length]);
  }

  @Override
  public int size() {
    return design.width();
  }

  @Override
  public double[] sums(double[] beta, boolean withHessian) {
    double[] sums = newSums(withHessian);
    for (int row = 0; row < design.rows(); row++) {
      double eta = offsets[row] + design.dot(row, beta, 0);
      double mean = family.mean(eta);
      sums[0] += family.loss(eta, labels[row]);
      design.addTo(row, mean - labels[row], sums, 1);
      if (withHessian) {
        design.addOuterTo(row, family.curvature(mean), sums, 1 + size());
      }
    }
    return sums;
  }

  @Override
  public void addScores(double[] beta, IntFunction<double[]> sumOfRow) {
    for (int row = 0; row < design.rows(); row++) {
      design.addTo(
          row,
          family.mean(offsets[row] + design.dot(row, beta, 0)) - labels[row],
          sumOfRow.apply(row),
          0);
    }
  }

  /** Pearson's χ², which for a linear model is the sum of the squared errors. */
  public double pearson(double[] beta) {
    return IntStream.range(0, design.rows())
        .mapToDouble(
            row -> {
              double mean = family.mean(offsets[row] + design.dot(row, beta, 0));
              return Math.pow(labels[row] - mean, 2)
                  / Math.max(Double.MIN_NORMAL, family.curvature(mean));
            })
        .sum();
  }
}
