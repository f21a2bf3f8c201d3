package org.chocosgd.worker.fit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Random;
import java.util.TreeSet;
import java.util.function.DoubleBinaryOperator;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The right values come from closed forms, and from the likelihood as a textbook writes it. */
class ExactFitTest {
  private final Random random = new Random(1);

  private static Design design(float[]... rows) {
    Design design = new Design(rows[0].length);
    Arrays.stream(rows).forEach(row -> design.add(row, 0));
    return design;
  }

  private static Newton.Solution solve(Likelihood loss) {
    int bias = loss instanceof CoxLoss ? loss.size() - 1 : -1;
    return new Newton(
            new PooledLoss(loss, sums -> sums, new double[loss.size()]), weight -> weight != bias)
        .solve(new double[loss.size()])
        .orElseThrow();
  }

  /**
   * Of the exposed, 30 are ill and 20 well. Of the others, 10 are ill and 40 well. Each row comes
   * so many times.
   */
  private static FamilyLoss twoByTwo(int copies) {
    return new FamilyLoss(
        Family.LOGISTIC,
        design(
            IntStream.range(0, 100 * copies)
                .mapToObj(row -> new float[] {row % 100 < 50 ? 1 : 0})
                .toArray(float[][]::new)),
        IntStream.range(0, 100 * copies)
            .map(row -> row % 100)
            .mapToDouble(row -> row < 30 || row >= 90 ? 1 : 0)
            .toArray());
  }

  @Test
  void anOddsRatioHasWoolfsStandardErrorAlsoWhereEachPatientHasThreeRows() {
    double variance = 1.0 / 30 + 1.0 / 20 + 1.0 / 10 + 1.0 / 40;
    Newton.Solution once = solve(twoByTwo(1));
    Newton.Solution thrice = solve(twoByTwo(3));

    assertThat(once.beta())
        .containsExactly(new double[] {Math.log(6), Math.log(0.25)}, within(1e-6));
    assertThat(once.variance(0)).isCloseTo(variance, withinPercentage(0.1));
    assertThat(
            Covariance.ofGroups(thrice, twoByTwo(3), row -> row % 100, 100, sums -> sums)
                .standardError(new double[] {1, 0}))
        .isCloseTo(Math.sqrt(variance * 100 / 99), withinPercentage(0.1));
  }

  @Test
  void aRateRatioAllowsForTheExposure() {
    Newton.Solution fit =
        solve(
            new FamilyLoss(
                Family.POISSON,
                design(new float[] {1}, new float[] {1}, new float[] {0}),
                new double[] {100, 200, 50},
                new double[] {0, Math.log(2), Math.log(5)}));

    assertThat(fit.beta()).containsExactly(new double[] {Math.log(10), Math.log(10)}, within(1e-6));
    assertThat(fit.variance(0)).isCloseTo(1.0 / 300 + 1.0 / 50, withinPercentage(0.1));
  }

  private record Cohort(List<float[]> inputs, List<Double> times, List<Double> events) {
    CoxLoss loss(int copies) {
      int[] rows =
          IntStream.range(0, copies * times.size()).map(row -> row % times.size()).toArray();
      return new CoxLoss(
          design(Arrays.stream(rows).mapToObj(inputs::get).toArray(float[][]::new)),
          Arrays.stream(rows).mapToDouble(times::get).toArray(),
          Arrays.stream(rows).mapToDouble(events::get).toArray());
    }

    double efron(double first, double second) {
      IntToDoubleFunction risk =
          row -> Math.exp(first * inputs.get(row)[0] + second * inputs.get(row)[1]);
      double loss = 0;
      for (double time : new TreeSet<>(times)) {
        int[] tied =
            IntStream.range(0, times.size())
                .filter(row -> times.get(row) == time && events.get(row) > 0)
                .toArray();
        double atRisk =
            IntStream.range(0, times.size())
                .filter(row -> times.get(row) >= time)
                .mapToDouble(risk)
                .sum();
        for (int k = 0; k < tied.length; k++) {
          loss +=
              Math.log(
                  (atRisk - Arrays.stream(tied).mapToDouble(risk).sum() * k / tied.length)
                      / risk.applyAsDouble(tied[k]));
        }
      }
      return loss;
    }
  }

  /** The first input has a log hazard ratio of 0.7. */
  private Cohort cohort(int rows, double timeUnit) {
    Cohort cohort = new Cohort(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    for (int row = 0; row < rows; row++) {
      float[] x = {(float) random.nextGaussian(), random.nextInt(2)};
      double event = random.nextExponential() / Math.exp(0.7 * x[0] - 0.3 * x[1]);
      double end = 2 * random.nextDouble();
      cohort.inputs.add(x);
      cohort.times.add(Math.ceil(Math.min(event, end) / timeUnit));
      cohort.events.add(event < end ? 1.0 : 0);
    }
    return cohort;
  }

  @Test
  void aCoxFitHasTheSlopeAndTheCurvatureOfEfronsLikelihood() {
    Cohort cohort = cohort(80, 0.2);
    Newton.Solution fit = solve(cohort.loss(1));
    double h = 1e-3;
    DoubleBinaryOperator near =
        (a, b) -> cohort.efron(fit.beta()[0] + a * h, fit.beta()[1] + b * h);
    double middle = near.applyAsDouble(0, 0);
    double first = (near.applyAsDouble(1, 0) - 2 * middle + near.applyAsDouble(-1, 0)) / (h * h);
    double second = (near.applyAsDouble(0, 1) - 2 * middle + near.applyAsDouble(0, -1)) / (h * h);
    double mixed =
        (near.applyAsDouble(1, 1)
                - near.applyAsDouble(1, -1)
                - near.applyAsDouble(-1, 1)
                + near.applyAsDouble(-1, -1))
            / (4 * h * h);

    assertThat(fit.loss()).isCloseTo(middle, within(1e-5));
    assertThat(near.applyAsDouble(1, 0)).isCloseTo(near.applyAsDouble(-1, 0), within(1e-7));
    assertThat(near.applyAsDouble(0, 1)).isCloseTo(near.applyAsDouble(0, -1), within(1e-7));
    assertThat(fit.variance(0))
        .isCloseTo(second / (first * second - mixed * mixed), withinPercentage(0.1));
  }

  @Test
  void theRobustIntervalOfAHazardRatioCoversItWhereEachRowComesThreeTimes() {
    int covered = 0;
    for (int trial = 0; trial < 500; trial++) {
      CoxLoss loss = cohort(200, 1e-4).loss(3);
      Newton.Solution fit = solve(loss);
      double error =
          Covariance.ofGroups(fit, loss, row -> row % 200, 200, sums -> sums)
              .standardError(new double[] {1, 0, 0});
      covered += Math.abs(fit.beta()[0] - 0.7) < 1.96 * error ? 1 : 0;
    }
    assertThat(covered / 500.0).isBetween(0.92, 0.97);
  }

  @Test
  void inputsThatRepeatOthersOrSeparateTheOutcomesAreNamedAndTheRestIsFitted() {
    float[][] rows = new float[200][];
    double[] labels = new double[rows.length];
    for (int row = 0; row < rows.length; row++) {
      float x = (float) random.nextGaussian();
      rows[row] = new float[] {x, 2.2f * x + 1, 3, row < 12 ? 4 : -0.25f};
      labels[row] = row < 12 || random.nextDouble() < Family.LOGISTIC.mean(x) ? 1 : 0;
    }
    Newton.Solution fit = solve(new FamilyLoss(Family.LOGISTIC, design(rows), labels));
    Newton.Solution rest =
        solve(
            new FamilyLoss(
                Family.LOGISTIC,
                design(
                    Arrays.stream(rows)
                        .skip(12)
                        .map(row -> new float[] {row[0]})
                        .toArray(float[][]::new)),
                Arrays.copyOfRange(labels, 12, labels.length)));

    assertThat(fit.repeated()).isEqualTo(Map.of(1, OptionalInt.of(0), 2, OptionalInt.empty()));
    assertThat(fit.unbounded().get(0, 4).stream()).containsExactly(3);
    assertThat(fit.beta()[0]).isCloseTo(rest.beta()[0], within(1e-4));
  }
}
