package org.chocosgd.worker.figures;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.jspecify.annotations.Nullable;

/** The errors of a regression, in the label's units. */
public final class RegressionOutcomes implements Outcomes {
  /** No row counts as more than this share of a sum, so that the sum without it has a logarithm. */
  private static final double LARGEST_SHARE = 0.999;

  private final double centre;
  private final boolean counts;

  // This site's rows.
  private double[] labels = new double[16];
  private double[] errors = new double[16];
  private int count;

  /** Of all sites' rows, once they are pooled. */
  private @Nullable Figures pooled;

  /**
   * @param centre near the labels' mean, and the same at all sites, so that their squares keep
   *     their digits
   */
  public RegressionOutcomes(double centre) {
    this(centre, false);
  }

  private RegressionOutcomes(double centre, boolean counts) {
    this.centre = centre;
    this.counts = counts;
  }

  /** Their figures also compare the predicted total with the true one. */
  public static RegressionOutcomes ofCounts() {
    return new RegressionOutcomes(0, true);
  }

  public void add(double label, double answer) {
    if (count == labels.length) {
      labels = Arrays.copyOf(labels, 2 * count);
      errors = Arrays.copyOf(errors, 2 * count);
    }
    labels[count] = label - centre;
    errors[count++] = answer - label;
  }

  @Override
  public Figures figures() {
    return pooled != null ? pooled : figures(UnaryOperator.identity());
  }

  /** Each interval is a jackknife's on the logarithm of a mean error, or for R² of 1 − R². */
  private Figures figures(UnaryOperator<double[]> sum) {
    double[] totals = new double[5];
    for (int row = 0; row < count; row++) {
      totals[0]++;
      totals[1] += labels[row];
      totals[2] += labels[row] * labels[row];
      totals[3] += Math.abs(errors[row]);
      totals[4] += errors[row] * errors[row];
    }
    double[] all = sum.apply(totals);
    double rows = all[0];
    double mean = all[1] / rows;
    double scatter = all[2] - rows * mean * mean;
    IntToDoubleFunction ofSquares = row -> without(errors[row] * errors[row], all[4]);
    Function<IntToDoubleFunction, Double> widening =
        moves ->
            Math.exp(
                Jackknife.halfWidth(
                    sum.apply(Jackknife.sumsOf(IntStream.range(0, count).mapToDouble(moves)))));
    Estimate unexplained =
        Estimate.within(
            all[4] / scatter,
            widening.apply(
                row ->
                    ofSquares.applyAsDouble(row)
                        - without(Math.pow(labels[row] - mean, 2) * rows / (rows - 1), scatter)));
    Estimate ratio = null;
    if (counts && all[1] > 0) {
      double predicted =
          all[1] + sum.apply(new double[] {Arrays.stream(errors, 0, count).sum()})[0];
      ratio =
          Estimate.within(
              predicted / all[1],
              widening.apply(
                  row ->
                      without(labels[row] + errors[row], predicted)
                          - without(labels[row], all[1])));
    }
    return new Figures.Builder()
        .estimate("predicted_to_observed", ratio)
        .estimate("r2", scatter > 0 ? unexplained.map(share -> 1 - share) : null)
        .estimate("rmse", Estimate.within(all[4] / rows, widening.apply(ofSquares)).map(Math::sqrt))
        .baseline("rmse", Math.sqrt(scatter / rows))
        .estimate(
            "mae",
            Estimate.within(
                all[3] / rows, widening.apply(row -> without(Math.abs(errors[row]), all[3]))))
        .build(rows);
  }

  /** How far the logarithm of a sum moves without one of its terms. */
  private static double without(double term, double sum) {
    return term > 0 && sum > 0 ? StrictMath.log1p(-Math.min(LARGEST_SHARE, term / sum)) : 0;
  }

  @Override
  public Outcomes pooled(Pool pool) {
    RegressionOutcomes all = new RegressionOutcomes(centre);
    all.pooled = figures(sums -> pool.sum(Statistic.TEST_SUMS, sums));
    return all;
  }

  @Override
  public List<String> warnings() {
    Figures figures = figures();
    return figures.r2() == null || figures.beatsBaseline()
        ? List.of()
        : List.of(
            "The model is not shown to be better than always giving the mean. Check the labels and the inputs, or train on more rows.");
  }
}
