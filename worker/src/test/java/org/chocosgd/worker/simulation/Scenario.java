package org.chocosgd.worker.simulation;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.chocosgd.common.config.Length;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.Schedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Reachability;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.settings.FaultSettings;
import org.chocosgd.worker.settings.OptimizerSettings;

/**
 * A run's settings and the faults that meet it, all drawn from one seed.
 *
 * @param core workers that no fault meets or parts, and that outnumber all others; may be empty
 * @param script whether the learner is a script, and not a network
 */
record Scenario(
    long seed,
    TrainingConfig config,
    Duration checkpointInterval,
    long latencyNanos,
    long stepNanos,
    Set<Integer> core,
    boolean script,
    List<Fault> faults) {

  enum Action {
    KILL,
    /** Killed without a word to its connections. */
    POWER_OFF,
    /** Started, unless it runs or has finished. */
    START,
    /** Killed and started at once. */
    RESTART,
    FREEZE,
    THAW,
    /** Put on the side of a split that the fault's {@code side} names. */
    CUT_OFF,
    HEAL,
    RESET_CONNECTION,
    LEAVE,
    PAUSE,
    FILL_DISK,
    FREE_DISK,
    /** All are killed and then resumed. */
    CRASH_ALL,
    /** The same, with this worker's newest checkpoint damaged in between. */
    CRASH_ALL_AND_DAMAGE
  }

  /** The points of a worker's run at which a fault can strike. */
  enum Phase {
    ANY_TIME,
    ROLL_CALL,
    SEGMENT,
    GRADIENT,
    VALIDATION,
    CHECKPOINT,
    TRAINED,
    SAVING_MODEL,
    TESTING
  }

  /** It strikes a delay after the fault before it, or after the worker next reaches the phase. */
  record Fault(Phase phase, long delayNanos, Action action, int rank, int side) {}

  private static final List<String> TOPOLOGIES =
      List.of("ring", "ring", "star", "complete", "torus", "exponential");
  private static final List<Action> ON_ONE_WORKER =
      List.of(
          Action.KILL,
          Action.POWER_OFF,
          Action.START,
          Action.START,
          Action.RESTART,
          Action.FREEZE,
          Action.THAW,
          Action.CUT_OFF,
          Action.CUT_OFF,
          Action.CUT_OFF,
          Action.HEAL,
          Action.HEAL,
          Action.RESET_CONNECTION,
          Action.LEAVE,
          Action.FILL_DISK,
          Action.FREE_DISK);
  private static final List<Action> AT_A_START =
      List.of(
          Action.CUT_OFF,
          Action.CUT_OFF,
          Action.CUT_OFF,
          Action.FREEZE,
          Action.RESTART,
          Action.RESTART,
          Action.LEAVE,
          Action.KILL);
  private static final List<Action> ON_THE_RUN =
      List.of(
          Action.CRASH_ALL,
          Action.CRASH_ALL_AND_DAMAGE,
          Action.CRASH_ALL_AND_DAMAGE,
          Action.PAUSE,
          Action.RESET_CONNECTION);

  static Scenario of(long seed) {
    Random random = new Random(SeededRandom.key(seed, 0));
    int kind = (int) (seed % 6);
    boolean wholeRunFaults = kind == 0;
    boolean hasCore = kind == 1 || kind == 2 || kind == 3 || (kind == 5 && random.nextBoolean());
    boolean masked = random.nextInt(4) == 0;
    Algorithm algorithm =
        pick(
            random,
            Algorithms.all().stream()
                .filter(a -> masked ? a.canBeMasked() : wholeRunFaults || a.survivesLoss())
                .toList());
    boolean script = algorithm.survivesLoss() && random.nextInt(4) == 0;
    boolean differential = !script && random.nextInt(6) == 0;
    TrainingConfig.Privacy privacy =
        new TrainingConfig.Privacy(masked, differential ? 3 : 0, 1e-5, 1);
    boolean keepBest = !script && !differential && random.nextBoolean();
    int workers = masked ? 4 + random.nextInt(3) : (hasCore ? 3 : 2) + random.nextInt(4);
    int maxWorkers =
        workers
            + (wholeRunFaults || masked || differential || random.nextInt(4) > 0
                ? 0
                : 1 + random.nextInt(2));
    List<Integer> ranks = new ArrayList<>(IntStream.range(0, workers).boxed().toList());
    Collections.shuffle(ranks, random);
    Set<Integer> core = new TreeSet<>(hasCore ? ranks.subList(0, maxWorkers / 2 + 1) : List.of());
    int minWorkers =
        wholeRunFaults || random.nextInt(5) > 0
            ? 1
            : 1 + random.nextInt(hasCore ? core.size() : workers);
    int steps = 20 + random.nextInt(40);
    long stepNanos = millis(20 + random.nextInt(400));
    long latencyNanos = millis(1 + random.nextInt(80));
    long length = steps * (stepNanos + 2 * latencyNanos);
    int every = kind == 3 || random.nextBoolean() ? 0 : 1 + random.nextInt(steps);
    TrainingConfig config =
        config(random, algorithm, workers, maxWorkers, minWorkers, steps, every, privacy, keepBest);
    List<Integer> exposed =
        IntStream.range(0, maxWorkers).filter(rank -> !core.contains(rank)).boxed().toList();
    List<Fault> faults = new ArrayList<>();
    long timeout = millis(1000 * FaultSettings.PEER_TIMEOUT.in(config).longValue());
    if (kind == 5) {
      for (int i = 1 + random.nextInt(4); i >= 0; i--) {
        addBrokenStart(random, exposed, latencyNanos, timeout, faults);
      }
    } else if (kind == 3) {
      // One worker after another is restarted, more often than a checkpoint is due.
      for (int i = 0; i < 8; i++) {
        faults.add(new Fault(Phase.SEGMENT, length / 10, Action.RESTART, pick(random, exposed), 0));
      }
    } else if (kind == 2 || (kind == 4 && random.nextBoolean())) {
      for (int i = random.nextInt(3); i >= 0; i--) {
        addSplit(random, exposed, length, timeout, faults);
      }
    } else {
      int count = 1 + random.nextInt(wholeRunFaults ? 3 : 8);
      for (int i = 0; i < count; i++) {
        boolean onRun = wholeRunFaults ? random.nextInt(6) > 0 : random.nextInt(12) == 0;
        faults.add(
            fault(
                random,
                pick(random, onRun ? ON_THE_RUN : ON_ONE_WORKER),
                pick(random, exposed),
                length));
      }
    }
    Duration interval = Duration.ofNanos(length / (2 + random.nextInt(4)));
    return new Scenario(seed, config, interval, latencyNanos, stepNanos, core, script, faults);
  }

  /**
   * The same, but some workers only dial out. One of the core still accepts connections, or the
   * core would not hold together.
   */
  Scenario withDialOnlyWorkers() {
    Random random = new Random(SeededRandom.key(seed, 2));
    List<Integer> ranks = new ArrayList<>(IntStream.range(0, config.workers()).boxed().toList());
    ranks.remove(pick(random, core.isEmpty() ? ranks : List.copyOf(core)));
    Collections.shuffle(ranks, random);
    int count = Algorithms.of(config).takesOtherLinks() ? 1 + random.nextInt(ranks.size()) : 1;
    Reachability reachability = new Reachability(Set.copyOf(ranks.subList(0, count)));
    return new Scenario(
        seed,
        config.within(reachability),
        checkpointInterval,
        latencyNanos,
        stepNanos,
        core,
        script,
        faults);
  }

  Scenario withFaults(List<Fault> others) {
    return new Scenario(
        seed, config, checkpointInterval, latencyNanos, stepNanos, core, script, others);
  }

  /** A split that lasts until the sides have given each other up, and what may follow it. */
  private static void addSplit(
      Random random, List<Integer> exposed, long length, long timeout, List<Fault> faults) {
    int first = pick(random, exposed);
    faults.add(fault(random, Action.CUT_OFF, first, length / 2));
    int side = faults.get(faults.size() - 1).side();
    for (int rank : exposed) {
      if (random.nextInt(3) == 0) {
        faults.add(
            new Fault(Phase.ANY_TIME, 0, Action.CUT_OFF, rank, random.nextInt(4) > 0 ? side : 3));
      }
    }
    faults.add(new Fault(Phase.ANY_TIME, timeout, Action.THAW, first, 0));
    if (random.nextInt(3) == 0) {
      faults.add(fault(random, pick(random, ON_ONE_WORKER), pick(random, exposed), length / 2));
    }
    faults.add(
        fault(random, random.nextInt(6) > 0 ? Action.HEAL : Action.CRASH_ALL, first, length));
  }

  /** Faults in the moment when only some workers of a group have begun, and their repair. */
  private static void addBrokenStart(
      Random random, List<Integer> exposed, long latency, long timeout, List<Fault> faults) {
    Phase phase =
        pick(
            random,
            List.of(Phase.ROLL_CALL, Phase.SEGMENT, Phase.SEGMENT, Phase.SEGMENT, Phase.TRAINED));
    long delay =
        (long)
            (random.nextDouble() * latency * (phase == Phase.ROLL_CALL ? 10 : random.nextInt(2)));
    for (int i = random.nextInt(2); i >= 0; i--) {
      faults.add(
          new Fault(
              phase,
              delay,
              pick(random, AT_A_START),
              pick(random, exposed),
              1 + random.nextInt(2)));
      phase = Phase.ANY_TIME;
      delay = 0;
    }
    faults.add(
        new Fault(
            Phase.ANY_TIME,
            (long) (timeout * (0.8 + 0.8 * random.nextDouble())),
            Action.HEAL,
            0,
            0));
    faults.add(new Fault(Phase.ANY_TIME, 0, Action.THAW, 0, 0));
    exposed.forEach(rank -> faults.add(new Fault(Phase.ANY_TIME, 0, Action.START, rank, 0)));
  }

  private static Fault fault(Random random, Action action, int rank, long length) {
    Phase phase = random.nextBoolean() ? Phase.ANY_TIME : pick(random, List.of(Phase.values()));
    long longest =
        phase != Phase.ANY_TIME ? millis(200) : random.nextInt(4) > 0 ? length / 2 : millis(300);
    return new Fault(
        phase, (long) (longest * random.nextDouble()), action, rank, 1 + random.nextInt(2));
  }

  private static TrainingConfig config(
      Random random,
      Algorithm rule,
      int workers,
      int max,
      int min,
      int steps,
      int every,
      TrainingConfig.Privacy privacy,
      boolean keepBest) {
    return new TrainingConfig(
        workers,
        method(random, rule, steps),
        null,
        "quadratic",
        List.of(),
        Sites.config("none", null, null, false, null, 1),
        new Length.Steps(steps),
        new Schedule.Constant(0.05),
        new TrainingConfig.Optimizer(
            0.5, false, 0, 0, random.nextInt(3) == 0 ? new TrainingConfig.Betas(0.9, 0.99) : null),
        new TrainingConfig.Fitting("workers", false, keepBest, null),
        privacy,
        0,
        new TrainingConfig.Faults(rule.survivesLoss(), every, false, min, max),
        Map.of(
            OptimizerSettings.COMPARE_ALONE.flag(),
            false,
            FaultSettings.JOIN_TIMEOUT.flag(),
            20.0,
            FaultSettings.PEER_TIMEOUT.flag(),
            2.0 + random.nextInt(3)),
        Reachability.ALL);
  }

  private static TrainingConfig.Method method(Random random, Algorithm rule, int steps) {
    String compressor = rule.defaultCompressor().replaceAll("lowrank:\\d", "lowrank:1");
    if (compressor.equals("sign") && (!rule.survivesLoss() || random.nextBoolean())) {
      compressor = "none";
    }
    int gossipEvery =
        rule.survivesLoss() && random.nextInt(rule.keepsOneModel() ? 2 : 4) == 0
            ? 2 + random.nextInt(2)
            : 1;
    TrainingConfig.Outer outer = new TrainingConfig.Outer(0.8, 0.5);
    int fragments = 1;
    RoundSchedule schedule = null;
    TrainingConfig.Tuning tuning = TrainingConfig.Tuning.OFF;
    switch (rule.keepsOneModel() ? random.nextInt(9) : -1) {
      case 0, 1, 2 -> {
        fragments = 2 + random.nextInt(3);
        gossipEvery = fragments + random.nextInt(5);
      }
      case 3, 4 -> {
        gossipEvery = 1;
        int second = 1 + random.nextInt(4);
        int third = second + 1 + random.nextInt(steps / 3);
        schedule =
            new RoundSchedule(
                List.of(
                    RoundSchedule.Phase.ofGradients(0, "none"),
                    RoundSchedule.Phase.ofGradients(second, "lowrank:2:8"),
                    new RoundSchedule.Phase(
                        third, compressor, 2, 1 + random.nextInt(2), TrainingConfig.Outer.PLAIN),
                    new RoundSchedule.Phase(
                        third + 1 + random.nextInt(steps / 3), compressor, 6, 3, outer)));
      }
      case 5 -> {
        gossipEvery = 1;
        tuning = TrainingConfig.Tuning.ALL;
      }
      default -> {}
    }
    return new TrainingConfig.Method(
        rule.toString(),
        pick(random, TOPOLOGIES),
        compressor,
        0.3,
        gossipEvery,
        0,
        outer,
        fragments,
        schedule,
        tuning);
  }

  private static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  static long millis(long count) {
    return TimeUnit.MILLISECONDS.toNanos(count);
  }
}
