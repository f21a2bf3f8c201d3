package org.chocosgd.worker.data;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * The quartiles of a column's sizes, zeros aside. Other units multiply all three by one factor,
 * whereas other patients move the middle and keep about the same spread.
 */
public record Magnitudes(double lower, double median, double upper) {
  /** Fewer values do not show their spread. */
  public static final int FEWEST_VALUES = 8;

  /** The quartiles of fewer values may lie apart by chance. */
  private static final double STEADY_VALUES = 24;

  /** The distance between the quartiles of a normal distribution, in deviations. */
  public static final double NORMAL_RANGE = 1.349;

  /** Sites differ much in age, and its units are 12 times apart or more. */
  private static final Pattern AGE = Pattern.compile("(?i)(?<![a-z])age(?![a-z])");

  /** Those of so many values. */
  public record Sample(Magnitudes sizes, int values) {}

  /** Empty if too few of the values are neither NaN nor 0. */
  public static Optional<Sample> of(double[] values) {
    double[] sizes =
        Arrays.stream(values).map(Math::abs).filter(size -> size > 0).sorted().toArray();
    int count = sizes.length;
    return count < FEWEST_VALUES
        ? Optional.empty()
        : Optional.of(
            new Sample(
                new Magnitudes(sizes[count / 4], sizes[count / 2], sizes[3 * count / 4]), count));
  }

  /**
   * Whether the two hardly overlap, and their spreads differ by about the factor by which their
   * medians do. The nearer that factor is to 1, the cleaner the gap must be.
   *
   * @param values how many stand behind the one that has fewer
   */
  public boolean suggestsOtherUnitsThan(Magnitudes other, String column, double values) {
    if (upper == lower || other.upper == other.lower) {
      return false;
    }
    double logFactor = Math.log(median / other.median);
    double factor = Math.exp(Math.abs(logFactor));
    double gap =
        Math.abs(logFactor) / (Math.hypot(logDeviation(), other.logDeviation()) / Math.sqrt(2));
    double spreadPower = Math.log((upper - lower) / (other.upper - other.lower)) / logFactor;
    // Degrees Fahrenheit have an offset, so their spread grows less than their median.
    return factor >= (AGE.matcher(column).find() ? 10 : 1.5)
        && gap >= (factor < 2 ? 4 : factor < 8 ? 2.5 : 1.75) * Math.max(1, STEADY_VALUES / values)
        && Math.abs(spreadPower - 1) <= (gap >= 10 ? 0.7 : 0.45);
  }

  /** Whether one value is so far from these that it may be in other units. */
  public boolean isForeign(double value) {
    double distance = Math.abs(Math.log(Math.abs(value) / median));
    return value != 0 && upper > lower && distance > Math.max(Math.log(2), 4 * logDeviation());
  }

  /** As in "about 39 times". */
  public String timesThoseOf(Magnitudes other) {
    return "about "
        + new BigDecimal(median / other.median).round(new MathContext(2)).toPlainString()
        + " times";
  }

  private double logDeviation() {
    return Math.log(upper / lower) / NORMAL_RANGE;
  }
}
