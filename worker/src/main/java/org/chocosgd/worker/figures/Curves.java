package org.chocosgd.worker.figures;

import java.util.List;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What a report draws. The curves need two classes or a survival model, and the matrix at most
 * fifty classes.
 *
 * @param confusion a row for each true class, and a column for each answer
 * @param roc pairs of 1 − specificity and sensitivity
 * @param calibration for groups of rows: the mean probability, the observed one, and the rows
 * @param decision for each threshold: itself, the net benefit of acting on the model, and that of
 *     acting on all rows
 * @param horizon the time of which a survival model's probabilities speak
 * @param riskGroups from the lowest predicted risk to the highest
 */
public record Curves(
    @Nullable String positive,
    @Nullable List<String> classes,
    @Nullable List<List<Long>> confusion,
    @Nullable List<List<Double>> roc,
    @Nullable List<List<Double>> calibration,
    @Nullable List<List<Double>> decision,
    @Nullable Double horizon,
    @Nullable List<RiskGroup> riskGroups) {
  public static final Curves NONE = new Curves(null, null, null, null, null, null, null, null);

  private static final int THRESHOLDS = 50;

  /**
   * The rows with similar predicted risks.
   *
   * @param survival the Kaplan–Meier curve: a time, the share without an event until then, and the
   *     rows still at risk
   */
  public record RiskGroup(long rows, long events, List<List<Double>> survival) {}

  /**
   * The decision curve of Vickers and Elkin (2006).
   *
   * @param from gives the shares of all rows that have at least this probability, with the outcome
   *     and without
   */
  static List<List<Double>> decision(DoubleFunction<double[]> from) {
    double[] all = from.apply(0);
    return IntStream.range(1, THRESHOLDS)
        .mapToObj(
            i -> {
              double threshold = (double) i / THRESHOLDS;
              double odds = threshold / (1 - threshold);
              double[] called = from.apply(threshold);
              return List.of(
                  threshold,
                  rounded(called[0] - odds * called[1]),
                  rounded(all[0] - odds * all[1]));
            })
        .toList();
  }

  static double rounded(double share) {
    return Math.rint(1e4 * share) / 1e4;
  }
}
