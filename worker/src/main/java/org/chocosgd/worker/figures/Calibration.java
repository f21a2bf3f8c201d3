package org.chocosgd.worker.figures;

import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import org.chocosgd.worker.fit.Family;
import org.chocosgd.worker.fit.Newton;
import org.chocosgd.worker.fit.PooledLoss;
import org.chocosgd.worker.fit.RowLoss;
import org.jspecify.annotations.Nullable;

/**
 * How well predicted probabilities fit what happened. A part is null where the rows do not
 * determine it.
 */
record Calibration(
    @Nullable Estimate brier,
    double baselineBrier,
    @Nullable Estimate slope,
    @Nullable Estimate intercept) {
  /** A float's probability has no more digits beyond this logit. */
  private static final double WIDEST_LOGIT = 16;

  /**
   * Of two classes, by logistic regressions of the outcome on the predicted logit (Cox, 1958). That
   * for the intercept holds the slope at 1.
   *
   * @param scores as {@link Ranking#scores} gives this site's
   * @param sum adds this site's sums to the others'
   */
  static Calibration ofClasses(List<double[]> scores, UnaryOperator<double[]> sum) {
    double[] own = new double[4];
    for (double[] rows : scores) {
      for (int outcome = 0; outcome < 2; outcome++) {
        double count = rows[2 - outcome];
        double error = Math.pow(rows[0] - outcome, 2);
        own[0] += count;
        own[1] += count * error;
        own[2] += count * error * error;
        own[3] += count * outcome;
      }
    }
    double[] all = sum.apply(own);
    double share = all[3] / all[0];
    Estimate brier = Estimate.ofMean(all[0], all[1], all[2]);
    if (!(share > 0 && share < 1)) {
      return new Calibration(brier, 0, null, null);
    }
    RowLoss loss =
        new LogitLoss(
            scores.stream()
                .map(
                    rows ->
                        new double[] {
                          Math.max(
                              -WIDEST_LOGIT,
                              Math.min(WIDEST_LOGIT, StrictMath.log(rows[0] / (1 - rows[0])))),
                          rows[1],
                          rows[2]
                        })
                .toList());
    return new Calibration(
        brier,
        share * (1 - share),
        fit(loss, sum, new double[2], i -> true, 0),
        fit(loss, sum, new double[] {1, 0}, i -> i == 1, 1));
  }

  /** One weight of a fit of a slope and a bias. */
  static @Nullable Estimate fit(
      RowLoss own, UnaryOperator<double[]> sum, double[] start, IntPredicate free, int weight) {
    return new Newton(new PooledLoss(own, sum, new double[2]), free)
        .solve(start)
        .filter(fit -> !fit.repeated().containsKey(weight) && fit.unbounded().isEmpty())
        .map(fit -> Estimate.normal(fit.beta()[weight], fit.variance(weight)))
        .orElse(null);
  }

  Figures.Builder addTo(Figures.Builder figures) {
    return figures
        .estimate("brier", brier)
        .baseline("brier", baselineBrier)
        .estimate("calibration_slope", slope)
        .estimate("calibration_intercept", intercept);
  }

  /**
   * @param logits each with its positives and its negatives
   */
  private record LogitLoss(List<double[]> logits) implements RowLoss {
    @Override
    public int size() {
      return 2;
    }

    @Override
    public double[] sums(double[] beta, boolean withHessian) {
      double[] sums = newSums(true);
      for (double[] rows : logits) {
        double logit = rows[0];
        double count = rows[1] + rows[2];
        double eta = beta[0] * logit + beta[1];
        double mean = Family.LOGISTIC.mean(eta);
        double excess = count * mean - rows[1];
        double curvature = count * Family.LOGISTIC.curvature(mean);
        sums[0] += count * Family.LOGISTIC.loss(eta, rows[1] / count);
        sums[1] += excess * logit;
        sums[2] += excess;
        sums[3] += curvature * logit * logit;
        sums[4] += curvature * logit;
        sums[5] += curvature;
      }
      return sums;
    }
  }
}
