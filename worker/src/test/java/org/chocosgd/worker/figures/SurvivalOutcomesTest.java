package org.chocosgd.worker.figures;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalInt;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Baseline;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The right values come from comparing all pairs, and from rows whose true risks are known. */
class SurvivalOutcomesTest {
  private static final List<Double> GRID =
      IntStream.rangeClosed(0, 20).mapToObj(i -> i / 10.0).toList();

  /** A hazard of 1, with the horizon at time 1. */
  private static final Baseline UNIT = new Baseline(GRID, GRID, 1);

  private final Random random = new Random(1);

  /** The scores are the true log hazards times a factor. */
  private List<FollowUp> rows(int count, double factor, boolean roundTimes) {
    return IntStream.range(0, count)
        .mapToObj(
            row -> {
              double score = random.nextGaussian();
              double event = random.nextExponential() / Math.exp(score);
              double end = 2 * random.nextDouble();
              double time = Math.min(event, end);
              return new FollowUp(
                  roundTimes ? Math.ceil(10 * time) / 10 : time, event < end, factor * score, 1);
            })
        .toList();
  }

  private static SurvivalOutcomes of(List<FollowUp> rows) {
    SurvivalOutcomes outcomes = new SurvivalOutcomes(UNIT);
    rows.forEach(row -> outcomes.add(row.time(), row.event(), row.score()));
    return outcomes;
  }

  private static double byAllPairs(List<FollowUp> rows) {
    return rows.stream()
        .filter(FollowUp::event)
        .flatMapToDouble(
            first ->
                rows.stream()
                    .filter(
                        later ->
                            later.time() > first.time()
                                || (later.time() == first.time() && !later.event()))
                    .mapToDouble(later -> (Math.signum(first.score() - later.score()) + 1) / 2))
        .average()
        .orElseThrow();
  }

  @Test
  void theIndexOfOneSiteIsHarrellsWithTiedTimesAndScores() {
    List<FollowUp> rows =
        rows(300, 1, true).stream()
            .map(row -> new FollowUp(row.time(), row.event(), Math.round(2 * row.score()), 1))
            .toList();
    assertThat(of(rows).figures().cIndex()).isCloseTo(byAllPairs(rows), within(1e-12));
  }

  @ParameterizedTest
  @CsvSource({
    "false,240,false,0.015",
    "true,240,false,0.01",
    "false,2000,false,0.004",
    "true,2000,false,0.003",
    "true,2000,true,0.002"
  })
  void pooledFiguresAreThoseOfThePooledRows(
      boolean masked, int count, boolean roundTimes, double tolerance) {
    // The sites differ much in their risks, so the pairs across them matter.
    List<FollowUp> rows =
        rows(count, 1, roundTimes).stream()
            .sorted(Comparator.comparingDouble(row -> row.score() + Math.sin(1000 * row.score())))
            .toList();
    Figures exact = of(rows).figures();
    List<Outcomes> pooled =
        PoolingSites.run(
            4,
            masked,
            OptionalInt.of(5),
            (rank, pool) ->
                of(rows.subList(rank * count / 4, (rank + 1) * count / 4)).pooled(pool));
    Figures figures = pooled.get(0).figures();

    assertThat(pooled).extracting(Outcomes::figures).containsOnly(figures);
    assertThat(figures.testRows()).isEqualTo(count);
    assertThat(figures.cIndex()).isCloseTo(byAllPairs(rows), within(tolerance));
    assertThat(figures.intervals().get("c_index").get(0))
        .isCloseTo(exact.intervals().get("c_index").get(0), within(2 * tolerance));
    assertThat(figures.calibrationIntercept())
        .isCloseTo(exact.calibrationIntercept(), within(1e-9));
    assertThat(figures.brier()).isCloseTo(exact.brier(), within(0.01));
    assertThat(pooled.get(0).curves().riskGroups())
        .hasSize(3)
        .allSatisfy(
            group ->
                assertThat(group.survival())
                    .allSatisfy(point -> assertThat(GRID).contains(point.get(0))));
  }

  @Test
  void theIntervalOfTheIndexCoversTheTruth() {
    double truth = of(rows(50_000, 1, false)).figures().cIndex();
    assertThat(
            IntStream.range(0, 1000)
                .mapToObj(trial -> of(rows(200, 1, false)).figures().intervals().get("c_index"))
                .filter(ends -> ends.get(0) < truth && truth < ends.get(1))
                .count())
        .isBetween(930L, 970L);
  }

  @Test
  void trueRisksAreCalibratedAndOverstatedOnesAreNot() {
    List<FollowUp> rows = rows(30_000, 1, false);
    SurvivalOutcomes right = of(rows);
    // Were nobody censored, a row's squared error would have the mean S·(1 − S).
    double brier =
        rows.stream()
            .mapToDouble(row -> Math.exp(-Math.exp(row.score())))
            .map(share -> share * (1 - share))
            .average()
            .orElseThrow();

    assertThat(right.figures().calibrationSlope()).isCloseTo(1, within(0.03));
    assertThat(right.figures().calibrationIntercept()).isCloseTo(0, within(0.03));
    assertThat(right.figures().brier()).isCloseTo(brier, within(0.004));
    assertThat(right.curves().calibration())
        .hasSize(10)
        .allSatisfy(group -> assertThat(group.get(1)).isCloseTo(group.get(0), within(0.03)));
    assertThat(of(rows(30_000, 2, false)).figures().calibrationSlope())
        .isCloseTo(0.5, within(0.02));
    assertThat(
            of(rows.stream()
                    .map(row -> new FollowUp(row.time(), row.event(), row.score() + 1, 1))
                    .toList())
                .figures()
                .calibrationIntercept())
        .isCloseTo(-1, within(0.03));
  }

  @Test
  void aKaplanMeierCurveLeavesCensoredRowsOutOfLaterRiskSets() {
    KaplanMeier curve =
        new KaplanMeier(
            List.of(
                new FollowUp(1, true, 0, 1),
                new FollowUp(2, false, 0, 1),
                new FollowUp(2, true, 0, 2),
                new FollowUp(3, true, 0, 1),
                new FollowUp(4, false, 0, 1)),
            true);
    assertThat(new double[] {curve.at(0.5), curve.at(1), curve.at(2), curve.at(9)})
        .containsExactly(new double[] {1, 5.0 / 6, 0.5, 0.25}, within(1e-12));
  }

  /** A fifth die evenly within the study, and all others are followed until its last day. */
  @Test
  void aStudyThatEndsOnOneDayHasTheRightBaselineBrierScoreAndCurves() {
    double[] times =
        IntStream.range(0, 300).mapToDouble(row -> row % 5 == 0 ? (row + 1) / 150.0 : 2).toArray();
    double[] events = IntStream.range(0, 300).mapToDouble(row -> row % 5 == 0 ? 1 : 0).toArray();
    List<Double> coarse = List.of(0.0, 2.0);
    PoolingSites.run(
        3,
        true,
        OptionalInt.of(5),
        (rank, pool) -> {
          Baseline baseline =
              new Baseline(
                  coarse,
                  Baseline.estimate(
                      coarse,
                      times,
                      events,
                      DoubleStream.generate(() -> 1).limit(300).toArray(),
                      pool),
                  2);
          SurvivalOutcomes own = new SurvivalOutcomes(baseline);
          IntStream.range(0, 300).forEach(row -> own.add(times[row], events[row] > 0, 0));
          Outcomes all = own.pooled(pool);

          assertThat(baseline.survival(0)).isCloseTo(0.8, within(0.003));
          assertThat(all.figures().brier()).isCloseTo(0.16, within(0.001));
          return assertThat(all.curves().riskGroups().get(0).survival().get(1).subList(0, 2))
              .containsExactly(2.0, 0.8);
        });
  }

  @Test
  void theOneEventOfASiteLeavesNoTraceInThePooledBaseline() {
    List<List<Double>> hazards =
        PoolingSites.run(
            3,
            false,
            OptionalInt.of(5),
            (rank, pool) -> {
              double[] times = IntStream.range(0, 100).mapToDouble(row -> row / 50.0).toArray();
              double[] risks = new double[times.length];
              Arrays.fill(risks, 1);
              return Baseline.estimate(
                  GRID,
                  times,
                  IntStream.range(0, 100)
                      .mapToDouble(row -> rank == 0 && row == 33 ? 1 : 0)
                      .toArray(),
                  risks,
                  pool);
            });

    double last = hazards.get(1).get(20);
    assertThat(last).isCloseTo(1.0 / 200, withinPercentage(10));
    IntStream.range(0, 20)
        .forEach(i -> assertThat(hazards.get(1).get(i)).isCloseTo(last * i / 20, within(1e-12)));
  }
}
