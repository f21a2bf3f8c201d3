package org.chocosgd.worker.figures;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How a model did on some rows. A figure is absent where it does not apply, or where the rows lack
 * a class that it needs. With more than two classes, AUC and average precision are means over the
 * classes, each against the rest.
 *
 * @param baselineAccuracy of always giving these rows' commonest class
 * @param baselineAveragePrecision of giving all rows one score, which is the positives' share
 * @param baselineRmse of always giving these rows' mean
 * @param predictedToObserved of a count, the predicted total over the true one
 * @param baselineBrier of giving all rows the mean risk
 * @param intervals for each figure, by its name in JSON, the two ends of its 95% interval
 */
public record Figures(
    long testRows,
    @Nullable Double accuracy,
    @Nullable Double baselineAccuracy,
    @Nullable Double balancedAccuracy,
    @Nullable Double auc,
    @Nullable Double averagePrecision,
    @Nullable Double baselineAveragePrecision,
    @Nullable Double sensitivity,
    @Nullable Double specificity,
    @Nullable Double r2,
    @Nullable Double rmse,
    @Nullable Double baselineRmse,
    @Nullable Double mae,
    @JsonProperty("c_index") @Nullable Double cIndex,
    @Nullable Double predictedToObserved,
    @Nullable Double brier,
    @Nullable Double baselineBrier,
    @Nullable Double calibrationSlope,
    @Nullable Double calibrationIntercept,
    Map<String, List<Double>> intervals) {

  /** A model that has learnt nothing of one site stays above this AUC there. */
  private static final double REVERSED = 0.45;

  /** Collects the estimates that could be made. */
  static final class Builder {
    private final Map<String, Double> values = new HashMap<>();
    private final Map<String, List<Double>> intervals = new LinkedHashMap<>();

    Builder estimate(String name, @Nullable Estimate estimate) {
      if (estimate != null && Double.isFinite(estimate.low() + estimate.high())) {
        values.put(name, estimate.value());
        intervals.put(name, List.of(estimate.low(), estimate.high()));
      }
      return this;
    }

    Builder baseline(String name, double value) {
      if (Double.isFinite(value)) {
        values.put("baseline_" + name, value);
      }
      return this;
    }

    Figures build(double rows) {
      return new Figures(
          (long) rows,
          values.get("accuracy"),
          values.get("baseline_accuracy"),
          values.get("balanced_accuracy"),
          values.get("auc"),
          values.get("average_precision"),
          values.get("baseline_average_precision"),
          values.get("sensitivity"),
          values.get("specificity"),
          values.get("r2"),
          values.get("rmse"),
          values.get("baseline_rmse"),
          values.get("mae"),
          values.get("c_index"),
          values.get("predicted_to_observed"),
          values.get("brier"),
          values.get("baseline_brier"),
          values.get("calibration_slope"),
          values.get("calibration_intercept"),
          intervals);
    }
  }

  /** Where nothing is known but how many answers were right. */
  public static Figures ofAccuracy(long right, long rows) {
    return new Builder()
        .estimate("accuracy", Estimate.share((double) right, (double) rows))
        .build((double) rows);
  }

  /** Whether the rows show, beyond chance, that the model does better than one answer for all. */
  public boolean beatsBaseline() {
    return isAbove("auc", 0.5)
        || isAbove("c_index", 0.5)
        || isAbove("r2", 0)
        || (baselineAccuracy != null && isAbove("accuracy", baselineAccuracy));
  }

  /** Whether the rows show, beyond chance, that the model ranks them the wrong way round. */
  public boolean ranksInReverse() {
    List<Double> interval = intervals.get(cIndex != null ? "c_index" : "auc");
    return interval != null && interval.get(1) < REVERSED;
  }

  private boolean isAbove(String name, double limit) {
    List<Double> interval = intervals.get(name);
    return interval != null && interval.get(0) > limit;
  }
}
