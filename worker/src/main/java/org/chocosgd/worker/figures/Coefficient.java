package org.chocosgd.worker.figures;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import org.apache.commons.math3.distribution.NormalDistribution;
import org.apache.commons.math3.distribution.RealDistribution;
import org.apache.commons.math3.distribution.TDistribution;
import org.jspecify.annotations.Nullable;

/**
 * What an exact fit says of one input, in the table's own units.
 *
 * @param reference of a category's value, the one with which it is compared
 * @param ratio e^estimate: an odds, rate or hazard ratio. A linear model has none.
 * @param interval the two ends of the ratio's 95% interval, or else of the estimate's
 * @param note why it has no figures
 */
public record Coefficient(
    String name,
    @Nullable String reference,
    @Nullable Double estimate,
    @Nullable Double standardError,
    @Nullable Double ratio,
    @Nullable List<Double> interval,
    @JsonProperty("p_value") @Nullable Double pValue,
    @Nullable String note) {
  public static final String INTERCEPT = "(intercept)";

  /**
   * With Wald's interval.
   *
   * @param degrees of freedom of a linear model's errors; 0 for a model with ratios
   */
  public static Coefficient of(
      String name, @Nullable String reference, double estimate, double error, double degrees) {
    RealDistribution spread =
        degrees > 0 ? new TDistribution(null, degrees) : new NormalDistribution(null, 0, 1);
    double half = spread.inverseCumulativeProbability(0.975) * error;
    DoubleUnaryOperator shown =
        degrees > 0 ? value -> value : value -> Math.min(Double.MAX_VALUE, Math.exp(value));
    return new Coefficient(
        name,
        reference,
        estimate,
        error,
        degrees > 0 ? null : shown.applyAsDouble(estimate),
        List.of(shown.applyAsDouble(estimate - half), shown.applyAsDouble(estimate + half)),
        error > 0 ? 2 * spread.cumulativeProbability(-Math.abs(estimate) / error) : null,
        null);
  }

  public static Coefficient without(String name, @Nullable String reference, String why) {
    return new Coefficient(name, reference, null, null, null, null, null, why);
  }
}
