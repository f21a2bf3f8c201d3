package org.chocosgd.worker.forecast;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.chocosgd.common.collective.LinkSpeed;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.settings.ScheduleText;
import org.junit.jupiter.api.Test;

class RoundPlannerTest {
  private static final Layout MODEL =
      new Layout(
          IntStream.range(0, 20).mapToObj(i -> new Tensor("m" + i, 65536 * i, 256, 256)).toList());

  private TrainingConfig.Tuning tuning = TrainingConfig.Tuning.ALL;

  @Test
  void aLinkWithRoomCarriesEachGradientExactly() {
    assertThat(ScheduleText.of(choose(10_000, 0, 500, 0, true).schedule()))
        .isEqualTo("0: --compressor none");
  }

  @Test
  void aLongRunOnAThinLinkHidesItsRounds() {
    RoundPlanner.Choice choice = choose(2, 0, 50, 100_000, true);

    assertThat(choice.stepMs()).isLessThan(1.1 * 50);
    assertThat(choice.reason()).doesNotContain("quality");
  }

  @Test
  void aShortRunAndUnlikeDataKeepEachRoundAndSayWhatThatCosts() {
    for (RoundPlanner.Choice choice :
        List.of(choose(2, 0, 50, 400, true), choose(2, 0, 50, 20_000, false))) {
      assertThat(choice.schedule().localPhases()).isEmpty();
      assertThat(choice.schedule().at(100).compressor()).isEqualTo("lowrank:32:8");
      assertThat(choice.reason())
          .containsPattern("quality.*expect the run to take \\d\\d times as long");
    }
  }

  @Test
  void aCompressorThatWasGivenStays() {
    tuning = TrainingConfig.Tuning.ROUNDS;

    assertThat(choose(2, 0, 50, 0, true).schedule().phases())
        .allMatch(phase -> phase.compressor().equals("lowrank:7:8"));
  }

  @Test
  void anyChoiceCanBeReadBackAndOnlyLengthensItsRounds() {
    Random random = new Random(0);
    for (int i = 0; i < 300; i++) {
      long steps = random.nextBoolean() ? 0 : 7 + (long) Math.pow(10, 5 * random.nextDouble());
      RoundSchedule schedule =
          choose(
                  Math.pow(10, 6 * random.nextDouble() - 2),
                  200 * random.nextDouble(),
                  Math.pow(10, 5 * random.nextDouble() - 1),
                  steps,
                  true)
              .schedule();

      assertThat(ScheduleText.parse(ScheduleText.of(schedule))).isEqualTo(schedule);
      assertThat(schedule.phases().stream().map(RoundSchedule.Phase::gossipEvery)).isSorted();
      assertThat(schedule.phases())
          .allMatch(phase -> phase.longestWait() <= method().longestWait());
      assertThat(schedule.at(99).outer()).isEqualTo(TrainingConfig.Outer.PLAIN);
    }
  }

  private TrainingConfig.Method method() {
    return new TrainingConfig.Method(
        "powersgd", "auto", "lowrank:7:8", null, 1, 0, TrainingConfig.Outer.PLAIN, 1, null, tuning);
  }

  private RoundPlanner.Choice choose(
      double mbit, double delayMs, double stepMs, long steps, boolean alike) {
    RoundPlanner planner =
        new RoundPlanner(
            method(),
            new RoundCosts(
                Topologies.create("auto", 4), MODEL, new LinkSpeed(1e6 * mbit, delayMs)));
    return planner.choose(RoundSchedule.of(planner.first()), StepTimes.STEPS, steps, stepMs, alike);
  }
}
