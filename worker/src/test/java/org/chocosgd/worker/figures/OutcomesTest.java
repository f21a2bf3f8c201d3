package org.chocosgd.worker.figures;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The right values are worked out by hand, or by comparing all pairs. */
class OutcomesTest {
  private static final List<String> CLASSES = List.of("well", "ill");

  private static ClassOutcomes of(int[] truths, double[] scores) {
    ClassOutcomes outcomes = new ClassOutcomes(CLASSES, 1);
    for (int i = 0; i < truths.length; i++) {
      double score = scores[i];
      outcomes.add(truths[i], score >= 0.5 ? 1 : 0, label -> label == 1 ? score : 1 - score);
    }
    return outcomes;
  }

  @Test
  void tiedScoresCountHalfInTheAucAndTogetherInThePrecision() {
    Figures figures =
        of(new int[] {1, 0, 1, 0, 0}, new double[] {0.9, 0.6, 0.6, 0.3, 0.1}).figures();

    assertThat(figures.auc()).isCloseTo(5.5 / 6, within(1e-12));
    assertThat(figures.averagePrecision()).isCloseTo((1 + 2.0 / 3) / 2, within(1e-12));
    assertThat(List.of(figures.sensitivity(), figures.specificity(), figures.baselineAccuracy()))
        .containsExactly(1.0, 2.0 / 3, 0.6);
    assertThat(figures.intervals().get("accuracy").get(0)).isCloseTo(0.3755, within(1e-4));
  }

  /** Rows that got 0.1 are positive in 20 of 100, and those that got 0.9 in 80 of 100. */
  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void calibrationAndNetBenefitAreThoseOfATableOfTwoScores(int sites) {
    Outcomes all =
        PoolingSites.run(
                sites,
                sites > 1,
                OptionalInt.of(5),
                (rank, pool) -> {
                  int[] rows = IntStream.range(0, 200).filter(row -> row % sites == rank).toArray();
                  ClassOutcomes own =
                      of(
                          Arrays.stream(rows).map(row -> row < 20 || row >= 120 ? 1 : 0).toArray(),
                          Arrays.stream(rows).mapToDouble(row -> row < 100 ? 0.1 : 0.9).toArray());
                  return sites == 1 ? own : own.pooled(pool);
                })
            .get(0);
    Figures figures = all.figures();

    double slope = Math.log(4) / Math.log(9);
    assertThat(figures.calibrationSlope()).isCloseTo(slope, within(1e-6));
    assertThat(figures.intervals().get("calibration_slope").get(1))
        .isCloseTo(
            slope + 1.959964 * Math.sqrt(2.0 / 20 + 2.0 / 80) / (2 * Math.log(9)), within(1e-3));
    assertThat(figures.calibrationIntercept()).isCloseTo(0, within(1e-6));
    assertThat(figures.brier()).isCloseTo(0.2 * 0.81 + 0.8 * 0.01, within(1e-9));
    assertThat(all.curves().decision()).contains(List.of(0.2, 0.4 - 0.1 / 4, 0.5 - 0.5 / 4));
  }

  @Test
  void theIntervalOfTheAucCoversTheTruth() {
    Random random = new Random(1);
    int covered = 0;
    for (int trial = 0; trial < 200; trial++) {
      int[] truths = random.ints(600, 0, 4).map(draw -> draw == 0 ? 1 : 0).toArray();
      double[] scores =
          Arrays.stream(truths)
              .mapToDouble(truth -> Estimate.sigmoid(2 * (truth + random.nextGaussian()) - 2))
              .toArray();
      Figures exact = of(truths, scores).figures();
      // Two unit normals a deviation apart have an AUC of Φ(1/√2).
      List<Double> interval = exact.intervals().get("auc");
      covered += interval.get(0) < 0.76025 && 0.76025 < interval.get(1) ? 1 : 0;
    }
    assertThat(covered).isBetween(182, 198);
  }

  @Test
  void soDoesThatOfThreeClasses() {
    assertThat(
            coverage(
                "auc",
                (random, rows) -> {
                  ClassOutcomes outcomes = new ClassOutcomes(List.of("a", "b", "c"), -1);
                  for (int row = 0; row < rows; row++) {
                    int truth = Math.min(2, random.nextInt(4));
                    double[] odds =
                        IntStream.range(0, 3)
                            .mapToDouble(
                                label -> Math.exp((label == truth ? 1 : 0) + random.nextGaussian()))
                            .toArray();
                    outcomes.add(truth, 0, label -> odds[label] / Arrays.stream(odds).sum());
                  }
                  return outcomes.figures();
                },
                Figures::auc))
        .isBetween(0.93, 0.97);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.1, 0.8})
  void soDoesThatOfR2OnSkewedCosts(double skew) {
    assertThat(
            coverage(
                "r2",
                (random, rows) -> {
                  RegressionOutcomes outcomes = new RegressionOutcomes(1);
                  for (int row = 0; row < rows; row++) {
                    double expected = Math.exp(0.7 * skew * random.nextGaussian());
                    outcomes.add(
                        expected * Math.exp(skew * random.nextGaussian() - skew * skew / 2),
                        expected);
                  }
                  return outcomes.figures();
                },
                Figures::r2))
        .isBetween(0.93, 0.97);
  }

  /** The share of samples whose interval holds the figure of a far larger one. */
  private static double coverage(
      String key, BiFunction<Random, Integer, Figures> sample, Function<Figures, Double> figure) {
    Random random = new Random(1);
    double truth = figure.apply(sample.apply(random, 100_000));
    return IntStream.range(0, 1000)
        .mapToObj(trial -> sample.apply(random, 300).intervals().get(key))
        .mapToInt(interval -> interval.get(0) < truth && truth < interval.get(1) ? 1 : 0)
        .average()
        .orElseThrow();
  }

  @ParameterizedTest
  @CsvSource({
    "false,1,600,0.001",
    "false,5,100,0.01",
    "true,5,100,0.001",
    "false,5,5000,0.002",
    "true,5,5000,0.001"
  })
  void pooledBinsGiveTheAucOfThePooledRows(
      boolean masked, int minCount, int rows, double tolerance) {
    Random random = new Random(3);
    int[] ends = {0, rows * 35 / 100, rows * 65 / 100, rows * 88 / 100, rows};
    for (int trial = 0; trial < 20; trial++) {
      int[] truths = random.ints(rows, 0, 3).map(draw -> draw == 0 ? 1 : 0).toArray();
      double[] scores =
          Arrays.stream(truths)
              .mapToDouble(truth -> Estimate.sigmoid(2 * (1.4 * truth + random.nextGaussian()) - 2))
              .toArray();
      Figures exact = of(truths, scores).figures();
      PoolingSites.run(
          4,
          masked,
          OptionalInt.of(minCount),
          (rank, pool) -> {
            Figures pooled =
                of(
                        Arrays.copyOfRange(truths, ends[rank], ends[rank + 1]),
                        Arrays.copyOfRange(scores, ends[rank], ends[rank + 1]))
                    .pooled(pool)
                    .figures();

            assertThat(pooled.accuracy()).isEqualTo(exact.accuracy());
            assertThat(pooled.averagePrecision())
                .isBetween(
                    exact.intervals().get("average_precision").get(0) - 0.05,
                    exact.averagePrecision() + 0.05);
            return assertThat(pooled.auc()).isCloseTo(exact.auc(), within(tolerance));
          });
    }
  }

  @Test
  void aGuessAndAMissedRareClassAreWarnedOf() {
    Random random = new Random(2);
    int[] truths = IntStream.range(0, 1000).map(i -> i % 20 == 0 ? 1 : 0).toArray();

    assertThat(of(truths, random.doubles(1000, 0, 0.4).toArray()).warnings())
        .singleElement()
        .asString()
        .contains("commonest answer", "95.0%");
    assertThat(
            of(truths, Arrays.stream(truths).mapToDouble(t -> 0.1 + 0.2 * t).toArray()).warnings())
        .singleElement()
        .asString()
        .contains("0 of the 50", "'ill'");
    assertThat(
            of(truths, Arrays.stream(truths).mapToDouble(t -> 0.1 + 0.8 * t).toArray()).warnings())
        .isEmpty();
  }

  @Test
  void aRegressionKeepsItsDigitsFarFromZero() {
    RegressionOutcomes outcomes = new RegressionOutcomes(1e9);
    for (int i = 0; i < 4; i++) {
      outcomes.add(1e9 + i, 1e9 + i + (i == 0 ? 1 : 0));
    }

    assertThat(outcomes.figures())
        .extracting(Figures::r2, Figures::rmse, Figures::mae)
        .containsExactly(0.8, 0.5, 0.25);
  }
}
