package org.chocosgd.worker.figures;

import java.util.List;
import java.util.function.DoubleUnaryOperator;
import org.jspecify.annotations.Nullable;

/** A figure with its 95% interval. */
record Estimate(double value, double low, double high) {
  private static final double Z = 1.959964;

  /** Wilson's interval, which holds for few rows and near 0 and 1. Null without any row. */
  static @Nullable Estimate share(double hits, double rows) {
    return rows > 0 ? wilson(hits / rows, rows) : null;
  }

  static Estimate wilson(double share, double rows) {
    double widening = Z * Z / rows;
    double centre = (share + widening / 2) / (1 + widening);
    double half = Z * Math.sqrt(share * (1 - share) / rows + widening / rows / 4) / (1 + widening);
    return new Estimate(share, Math.max(0, centre - half), Math.min(1, centre + half));
  }

  /** For a figure strictly between 0 and 1: normal on the logit scale, so that it stays inside. */
  static Estimate onLogitScale(double value, double variance) {
    double logit = Math.log(value / (1 - value));
    double half = Z * Math.sqrt(variance) / (value * (1 - value));
    return new Estimate(value, sigmoid(logit - half), sigmoid(logit + half));
  }

  static Estimate normal(double value, double variance) {
    return new Estimate(value, value - Z * Math.sqrt(variance), value + Z * Math.sqrt(variance));
  }

  /**
   * The mean of terms that are not negative, from their number, their sum and the sum of their
   * squares.
   */
  static Estimate ofMean(double count, double sum, double squares) {
    double mean = sum / count;
    return normal(mean, Math.max(0, squares / count - mean * mean) / (count - 1))
        .map(end -> Math.max(0, end));
  }

  /** For a figure that is not negative, and known to within this factor. */
  static Estimate within(double value, double factor) {
    return new Estimate(value, value / factor, value * factor);
  }

  /**
   * The mean of independent figures, whose distances to their ends add in squares (Zou and Donner,
   * 2008).
   */
  static @Nullable Estimate meanOf(List<Estimate> all) {
    if (all.isEmpty()) {
      return null;
    }
    double mean = all.stream().mapToDouble(Estimate::value).average().orElseThrow();
    double below =
        Math.sqrt(all.stream().mapToDouble(one -> Math.pow(one.value - one.low, 2)).sum());
    double above =
        Math.sqrt(all.stream().mapToDouble(one -> Math.pow(one.high - one.value, 2)).sum());
    return new Estimate(mean, mean - below / all.size(), mean + above / all.size());
  }

  static double sigmoid(double logit) {
    return 1 / (1 + StrictMath.exp(-logit));
  }

  /** For a function that only rises, or only falls. */
  Estimate map(DoubleUnaryOperator function) {
    double one = function.applyAsDouble(low);
    double other = function.applyAsDouble(high);
    return new Estimate(function.applyAsDouble(value), Math.min(one, other), Math.max(one, other));
  }
}
