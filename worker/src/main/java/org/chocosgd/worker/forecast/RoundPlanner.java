package org.chocosgd.worker.forecast;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.output.Units;

/**
 * The rule of {@code --gossip-every auto}: the most exact rounds that hide behind the steps, within
 * what keeps the quality. docs/methods.md states it, and docs/results.md has the runs behind its
 * constants.
 */
public final class RoundPlanner {
  /** The length by which the time of a run is judged, where a script does not tell its own. */
  static final long ASSUMED_STEPS = 2000;

  /** A run with fewer steps averages each gradient, whatever that costs. */
  private static final long SHORT_RUN = 1000;

  /** Rounds count as hidden if they make a step at most so many times as long. */
  private static final double HIDDEN = 1.1;

  /** The same for fragments, whose rounds also wait for the slowest worker. */
  private static final double LINK_MARGIN = 1.2;

  /** A lower rank costs quality, even if it serves only the first few steps. */
  private static final int RANK = 32;

  private static final int GRADIENT_BITS = 8;
  private static final int LOCAL_BITS = 6;

  /** What one of the timed steps may wait for an exact round. */
  private static final double FIRST_ROUND_MS = 300;

  /** The first steps are the most sensitive. They get rounds that wait, and no outer momentum. */
  private static final int WARM_STEPS = 100;

  private static final int LONGEST_WARM_STEPS = 400;
  private static final List<Integer> WARM_ROUNDS = List.of(2, 3, 5, 10);

  /** The share of a run's time that it may wait for those rounds. */
  private static final double WARM_SHARE = 0.075;

  /** Any run may wait so long for them. */
  private static final double LEAST_WARM_MS = 8000;

  /** A round should land after a tenth of K. Where steps are short, half as many save much work. */
  private static final int FRAGMENTS = 10;

  private static final double SHORT_STEP_MS = 200;

  private static final int USUAL_K = 20;
  private static final int K_UNIT = 5;
  private static final int LONGEST_K = FRAGMENTS / 2 * TrainingConfig.Method.LONGEST_TUNED_TURN;

  /** The share of a run, at its end, in which the outer step is plain again. */
  private static final double COOLING = 0.1;

  private static final TrainingConfig.Outer MILD = new TrainingConfig.Outer(1, 0.5);

  /** For four workers or more, from {@link #LONGEST_WARM_STEPS} on. */
  private static final TrainingConfig.Outer STRONG = new TrainingConfig.Outer(0.8, 0.8);

  /**
   * What it has chosen.
   *
   * @param stepMs the mean that is expected
   * @param reason completes "it chose these rounds, as"
   */
  public record Choice(RoundSchedule schedule, double stepMs, String reason) {}

  private final TrainingConfig.Method method;
  private final RoundCosts costs;

  public RoundPlanner(TrainingConfig.Method method, RoundCosts costs) {
    this.method = method;
    this.costs = costs;
  }

  /** For the steps that are timed. */
  public RoundSchedule.Phase first() {
    return RoundSchedule.Phase.ofGradients(
        0, compressor(exact -> costs.roundMs(exact) <= FIRST_ROUND_MS, GRADIENT_BITS));
  }

  /**
   * Chooses the rounds from a step on.
   *
   * @param before holds until then
   * @param steps the run's, or 0 if they are not known
   * @param aloneMs the time of a step that exchanges nothing
   * @param alike whether the workers' data are known to be alike
   */
  public Choice choose(RoundSchedule before, long step, long steps, double aloneMs, boolean alike) {
    List<RoundSchedule.Phase> phases = new ArrayList<>(before.phases());
    // A round that is not exact must save more than it takes to be worth its error.
    double lowRankMs = aloneMs + costs.roundMs(lowRank(RANK, GRADIENT_BITS));
    String everyStep =
        compressor(exact -> aloneMs + costs.roundMs(exact) <= HIDDEN * lowRankMs, GRADIENT_BITS);
    double waitMs = costs.roundMs(everyStep);
    long length = steps > 0 ? steps : ASSUMED_STEPS;
    String limit = "";
    if (aloneMs + waitMs <= HIDDEN * aloneMs) {
      add(phases, RoundSchedule.Phase.ofGradients(step, everyStep));
    } else if (!alike || length < SHORT_RUN) {
      add(phases, RoundSchedule.Phase.ofGradients(step, everyStep));
      limit =
          alike
              ? "; local steps would cost so short a run its quality"
              : "; local steps would cost quality, as the workers' data may differ";
    } else {
      addLocalSteps(phases, step, length, aloneMs, everyStep);
      if (steps > 0) {
        coolDown(phases, steps);
      }
    }
    RoundSchedule schedule = new RoundSchedule(phases);
    double stepMs = costs.stepMs(schedule, length, aloneMs);
    if (limit.isEmpty() && stepMs > LINK_MARGIN * aloneMs) {
      limit = "; rarer rounds would cost quality";
    }
    return new Choice(
        schedule,
        stepMs,
        "a step computes for %s ms and the links carry %s Mbit/s with %s ms of delay%s"
            .formatted(
                Units.digits(aloneMs, 2),
                Units.digits(costs.link().bitsPerSecond() / 1e6, 2),
                Units.digits(costs.link().delayMs(), 2),
                limit.isEmpty()
                    ? ""
                    : limit
                        + ", so expect the run to take "
                        + Units.digits(stepMs / Math.max(1e-3, aloneMs), 2)
                        + " times as long as its steps"));
  }

  private void addLocalSteps(
      List<RoundSchedule.Phase> phases, long step, long length, double aloneMs, String everyStep) {
    String compressor = compressor(exact -> hidingK(exact, aloneMs) <= USUAL_K, LOCAL_BITS);
    double spareMs =
        Math.max(
            0,
            Math.max(LEAST_WARM_MS, WARM_SHARE * (double) length * aloneMs)
                - StepTimes.STEPS * costs.roundMs(first().compressor()));
    long warmEnd =
        step + Math.min(LONGEST_WARM_STEPS, 1 + (long) (spareMs / costs.roundMs(everyStep)));
    int needed = hidingK(compressor, aloneMs);
    if (warmEnd >= WARM_STEPS) {
      add(phases, RoundSchedule.Phase.ofGradients(step, everyStep));
    } else {
      double rounds = spareMs / costs.roundMs(compressor);
      RoundSchedule.Phase warm =
          WARM_ROUNDS.stream()
              .filter(every -> (double) (WARM_STEPS - step) / every <= rounds)
              .map(
                  every ->
                      new RoundSchedule.Phase(
                          step, compressor, every, 1, TrainingConfig.Outer.PLAIN))
              .findFirst()
              .orElse(
                  new RoundSchedule.Phase(
                      step, compressor, USUAL_K, fragments(aloneMs), TrainingConfig.Outer.PLAIN));
      phases.add(warm);
      warmEnd = (long) WARM_STEPS + Math.floorMod(step - WARM_STEPS, warm.gossipEvery());
    }
    // From phase to phase, the steps that are done grow fourfold, and K by a half.
    long start = warmEnd;
    for (long next = 4L * WARM_STEPS, most = USUAL_K;
        ;
        next *= 4, most += most / 2 / K_UNIT * K_UNIT) {
      if (start < next) {
        int every = (int) Math.min(needed, most);
        boolean isLate = start >= LONGEST_WARM_STEPS;
        add(
            phases,
            new RoundSchedule.Phase(
                start,
                compressor,
                every,
                fragments(aloneMs),
                isLate && costs.graph().size() >= 4 ? STRONG : MILD));
        if (isLate && every == needed) {
          return;
        }
        start = next + Math.floorMod(start - next, every);
      }
    }
  }

  /** An outer momentum acts like a higher rate, whose noise a script need not take back itself. */
  private static void coolDown(List<RoundSchedule.Phase> phases, long steps) {
    long end = steps - (long) (COOLING * (double) steps);
    phases.removeIf(phase -> phase.hasLocalSteps() && phase.start() >= end);
    RoundSchedule.Phase last = phases.get(phases.size() - 1);
    long start = end + Math.floorMod(last.start() - end, last.gossipEvery());
    if (last.hasLocalSteps()) {
      add(
          phases,
          new RoundSchedule.Phase(
              start,
              last.compressor(),
              last.gossipEvery(),
              last.fragments(),
              TrainingConfig.Outer.PLAIN));
    }
  }

  private static int fragments(double aloneMs) {
    return aloneMs < SHORT_STEP_MS ? FRAGMENTS / 2 : FRAGMENTS;
  }

  /** The fewest local steps behind which the fragments hide, or the most that there may be. */
  private int hidingK(String compressor, double aloneMs) {
    double[] roundsMs =
        Arrays.stream(costs.roundsMs(compressor, fragments(aloneMs)))
            .map(ms -> LINK_MARGIN * ms)
            .toArray();
    int every = USUAL_K;
    while (every < LONGEST_K && RoundCosts.stepMs(roundsMs, every, aloneMs) > HIDDEN * aloneMs) {
      every += K_UNIT;
    }
    return every;
  }

  /** Leaves out a phase that would change nothing. */
  private static void add(List<RoundSchedule.Phase> phases, RoundSchedule.Phase next) {
    RoundSchedule.Phase last = phases.get(phases.size() - 1);
    if (!next.equals(
        new RoundSchedule.Phase(
            next.start(), last.compressor(), last.gossipEvery(), last.fragments(), last.outer()))) {
      phases.add(next);
    }
  }

  /** The one that the user gave; else none, if that is affordable; else the low rank. */
  private String compressor(Predicate<String> isAffordable, int bits) {
    return keepsCompressor()
        ? method.compressor()
        : isAffordable.test("none") ? "none" : lowRank(RANK, bits);
  }

  private boolean keepsCompressor() {
    return method.tuning() == TrainingConfig.Tuning.ROUNDS;
  }

  private static String lowRank(int rank, int bits) {
    return "lowrank:" + rank + ":" + bits;
  }
}
