package org.chocosgd.worker.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Whole runs under seeded faults. {@code -Dschedules=N} runs more of them, and {@code -Dseed=S}
 * replays one and prints its trace.
 */
class SimulationTest {
  @Test
  @Timeout(value = 2, unit = TimeUnit.HOURS)
  void noScheduleOfFaultsLosesTraining() {
    Long replayed = Long.getLong("seed");
    LongStream seeds =
        replayed != null
            ? LongStream.of(replayed)
            : LongStream.range(0, Long.getLong("schedules", 2000));
    requireNoViolation(seeds.mapToObj(Scenario::of), replayed != null);
  }

  /** Sites have no optional workers, as only those with a card can take part. */
  @Test
  @Timeout(value = 2, unit = TimeUnit.HOURS)
  void norDoesOneWhereSomeWorkersOnlyDialOut() {
    Long replayed = Long.getLong("seed");
    LongStream seeds =
        replayed != null
            ? LongStream.of(replayed)
            : LongStream.range(0, Long.getLong("schedules", 2000) / 4);
    requireNoViolation(
        seeds
            .mapToObj(Scenario::of)
            .filter(drawn -> drawn.config().faults().maxWorkers() == drawn.config().workers())
            .map(Scenario::withDialOnlyWorkers),
        replayed != null);
  }

  private static void requireNoViolation(Stream<Scenario> scenarios, boolean printsTrace) {
    List<String> violations =
        scenarios
            .parallel()
            .map(scenario -> violation(scenario, printsTrace))
            .flatMap(Optional::stream)
            .toList();
    assertThat(violations.stream().limit(30))
        .as(
            "%d violations; replay one with scripts/test -Dtest=SimulationTest -Dseed=S",
            violations.size())
        .isEmpty();
  }

  @Test
  void aSeedReplaysExactly() {
    for (long seed = 0; seed < 25; seed++) {
      Simulation first = new Simulation(Scenario.of(seed));
      Simulation second = new Simulation(Scenario.of(seed));
      assertThat(model(first.run())).isEqualTo(model(second.run()));
      assertThat(first.trace()).isNotEmpty().isEqualTo(second.trace());
    }
  }

  private static Optional<String> violation(Scenario scenario, boolean printsTrace) {
    Simulation simulation = new Simulation(scenario);
    try {
      String model = model(simulation.run());
      if (simulation.invariants.repeatsExactly()) {
        Simulation undisturbed = new Simulation(scenario.withFaults(List.of()));
        String expected = model(undisturbed.run());
        if (undisturbed.invariants.repeatsExactly()) {
          assertThat(model).as("the model of a run that was never stopped").isEqualTo(expected);
        }
      }
      return Optional.empty();
    } catch (AssertionError e) {
      if (printsTrace) {
        e.printStackTrace();
      }
      return Optional.of(
          "\nseed "
              + scenario.seed()
              + ": "
              + String.valueOf(e.getMessage()).replaceAll("\\s+", " "));
    } finally {
      if (printsTrace) {
        System.out.println(scenario);
        simulation.trace().forEach(System.out::println);
      }
    }
  }

  private static String model(List<SimulatedWorker> finished) {
    return finished.get(0).model.sha256();
  }
}
