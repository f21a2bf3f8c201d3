package org.chocosgd.worker.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.View;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.proto.Abort;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.run.WorkerOutcome;

/** What must hold in every run. It watches the workers from outside, and keeps books of its own. */
final class Invariants {
  /** What is known of one process. */
  private static final class History {
    int mark;

    /**
     * The group in which it last trained, its step, and how far that group's workers may differ.
     */
    Group group;

    /** The groups that it has met since, and that lacked some of those workers. */
    Set<List<Integer>> partings = new HashSet<>();

    long firstStep;
    long step;
    long drift;
    long savedAtNanos;
    int stepsOverdue;
    boolean coreTrainsAlone;
  }

  /** Where a worker stood at a roll call, if its model was still that of its last group. */
  private record Arrival(List<Object> group, long step) {}

  private final Simulation run;
  private final TrainingConfig config;
  private final Map<SimulatedWorker, History> records = new HashMap<>();
  private final Map<View, Map<Integer, Arrival>> arrivals = new HashMap<>();

  private boolean stopped;
  private boolean partedBeyondCore;
  private boolean repeatsExactly;

  /** Taken when all were last started: the newest checkpoint that is not damaged, and so on. */
  private long newestIntact;

  /** The step beyond which only a smaller side had come, where the checkpoints show that. */
  private long furthestOfCore = Long.MAX_VALUE;

  private boolean allHadSaved;
  private boolean resumptionPending;

  Invariants(Simulation run) {
    this.run = run;
    config = run.scenario.config();
    repeatsExactly = config.method().tuning() == TrainingConfig.Tuning.OFF;
  }

  /** Whether every group so far went on exactly where the run stood. */
  boolean repeatsExactly() {
    return repeatsExactly;
  }

  void onFault(Scenario.Fault fault) {
    stopped |= fault.action() == Scenario.Action.PAUSE;
    partedBeyondCore |=
        fault.action() == Scenario.Action.CUT_OFF || fault.action() == Scenario.Action.FREEZE;
  }

  /** What only some workers agreed on is not what all would have. */
  void onAgreement(Group group) {
    repeatsExactly &= group.lost().isEmpty();
  }

  void onStartOfAll() {
    arrivals.clear();

    Set<Integer> core = run.scenario.core();
    // After a split, a checkpoint of the smaller side is rightly passed over.
    IntStream counted =
        partedBeyondCore
            ? core.stream().mapToInt(rank -> rank)
            : IntStream.range(0, run.graphs.listed());
    newestIntact = counted.mapToLong(rank -> run.disks[rank].newestIntact()).max().orElse(0);
    allHadSaved =
        IntStream.range(0, run.graphs.listed()).allMatch(r -> run.disks[r].wasEverWritten());
    resumptionPending = true;
    List<History> ofCore = core.stream().map(rank -> records.get(run.workers[rank])).toList();
    boolean savedAlone =
        !core.isEmpty()
            && ofCore.stream().allMatch(r -> r != null && r.coreTrainsAlone && r.step > r.firstStep)
            && core.stream().allMatch(rank -> run.disks[rank].newestIntact() > 0);
    furthestOfCore =
        savedAlone ? ofCore.stream().mapToLong(r -> r.step).max().orElseThrow() : Long.MAX_VALUE;
  }

  void onRollCall(SimulatedWorker worker, Group group) {
    History record = records.get(worker);
    Map<Integer, Arrival> all = arrivals.computeIfAbsent(group.view(), view -> new HashMap<>());
    if (record != null && worker.session.isUnderWay() && keepsModel(worker, record)) {
      all.put(
          worker.rank,
          new Arrival(
              List.of(record.group.view(), Set.copyOf(record.partings)), worker.session.step()));
    } else {
      all.remove(worker.rank);
    }
    if (record != null && !group.members().containsAll(record.group.members())) {
      record.partings.add(group.members());
    }
  }

  void onSegment(SimulatedWorker worker, Segment segment) {
    repeatsExactly &= segment.exactTotals().isPresent();
    History record = records.get(worker);
    if (record == null) {
      checkResumption(worker, segment);
      record = new History();
      record.mark = -1 - records.size();
      record.savedAtNanos = run.scheduler.now();
      records.put(worker, record);
    } else {
      checkLargestSide(worker, record, segment);
      if (segment.firstStep() == 0 || !keepsModel(worker, record)) {
        record.savedAtNanos = run.scheduler.now();
        record.stepsOverdue = 0;
      }
    }
    worker.mark(record.mark);
    record.group = segment.group();
    record.partings.clear();
    record.firstStep = segment.firstStep();
    record.step = segment.firstStep();
    record.coreTrainsAlone = Set.copyOf(segment.group().members()).equals(run.scenario.core());
    record.drift = drift(segment.group().graph());
  }

  /** A resumption loses no more than the last interval, and never starts over in silence. */
  private void checkResumption(SimulatedWorker worker, Segment segment) {
    long step = segment.firstStep();
    if (resumptionPending
        && segment.group().lost().isEmpty()
        && !(partedBeyondCore && newestIntact == 0)) {
      int every = config.faults().checkpointEvery();
      long interval =
          every > 0
              ? every
              : 1 + run.scenario.checkpointInterval().toNanos() / (run.scenario.stepNanos() / 10);
      long drift = drift(Algorithms.graphOf(config));
      assertThat(step)
          .as("the step resumed from")
          .isGreaterThanOrEqualTo(newestIntact - interval - drift);
      assertThat(step)
          .as("the step resumed from after a split")
          .isLessThanOrEqualTo(furthestOfCore);
      if (newestIntact > 0 && allHadSaved) {
        assertThat(step).as("the step resumed from, with a good checkpoint at hand").isPositive();
      }
    }
    resumptionPending = false;
    if (worker.resuming && step == 0) {
      assertThat(worker.notices)
          .anyMatch(n -> n.contains("starting over") || n.contains("takes a"));
    }
  }

  /** The largest group keeps its models, and neither loses steps nor skips more than its drift. */
  private void checkLargestSide(SimulatedWorker worker, History record, Segment segment) {
    Map<Integer, Arrival> all = arrivals.get(segment.group().view());
    Arrival own = all.get(worker.rank);
    List<Arrival> fellows =
        all.values().stream().filter(a -> own != null && a.group().equals(own.group())).toList();
    boolean inCore = run.scenario.core().contains(worker.rank);
    if (inCore || 2 * fellows.size() > segment.group().size()) {
      long before = inCore || own == null ? record.step : own.step();
      // A start that was broken off may have moved it already.
      long atRollCall = own == null ? before : own.step();
      assertThat(keepsModel(worker, record)).as("worker %d keeps its model", worker.rank).isTrue();
      assertThat(segment.firstStep())
          .as("the step from which worker %d goes on", worker.rank)
          .isBetween(before, atRollCall + record.drift);
    } else if (2 * fellows.size() == segment.group().size() && all.size() == 2 * fellows.size()) {
      assertThat(segment.firstStep())
          .as("among equals, the further")
          .isGreaterThanOrEqualTo(own.step());
    }
  }

  /** No change of workers puts off a checkpoint that the clock calls for. */
  void onStep(SimulatedWorker worker) {
    History record = records.get(worker);
    record.step = worker.session.step();

    long age = run.scheduler.now() - record.savedAtNanos;
    if (config.faults().checkpointEvery() == 0
        && age > run.scenario.checkpointInterval().toNanos()) {
      assertThat((long) ++record.stepsOverdue)
          .as("steps of worker %d with a checkpoint overdue", worker.rank)
          .isLessThanOrEqualTo(2 * record.drift + 1);
    }
  }

  void onCheckpoint(SimulatedWorker worker) {
    History record = records.get(worker);
    if (record != null) {
      record.savedAtNanos = run.scheduler.now();
      record.stepsOverdue = 0;
    }
  }

  /**
   * A worker that has trained ends with a model, unless it was told not to or needed the others.
   */
  void onExit(SimulatedWorker worker) {
    WorkerOutcome failure = worker.failure;
    if (failure == null) {
      return;
    }
    assertThat(failure.cause()).as(failure.reason()).isNotEqualTo(Abort.Cause.CAUSE_DIVERGED);
    // Masks rather end a run than show a site's values.
    boolean forMasks = config.privacy().masked() && failure.reason().contains("mask");
    boolean told = stopped || forMasks || failure.cause() == Abort.Cause.CAUSE_LEFT;
    if (!told && config.faults().carryOn()) {
      assertThat(
              run.scenario.core().contains(worker.rank)
                  || (records.containsKey(worker) && worker.session.isUnderWay()))
          .as("worker %d fails: %s", worker.rank, failure.reason())
          .isFalse();
    }
  }

  void onEnd(List<SimulatedWorker> finished) {
    assertThat(
            finished.stream()
                .filter(worker -> worker.session.leftOut().orElseThrow().isEmpty())
                .map(worker -> worker.model.sha256())
                .distinct())
        .as("the models of the workers that end ok")
        .hasSizeLessThanOrEqualTo(1);
    if (!stopped) {
      assertThat(
              finished.stream()
                  .filter(worker -> run.scenario.core().contains(worker.rank))
                  .map(worker -> worker.model.sha256())
                  .distinct())
          .as("the models of the largest group")
          .hasSizeLessThanOrEqualTo(1);
    }
    for (SimulatedWorker worker : finished) {
      Summary.Effort effort = worker.effort();
      long steps = config.length().steps(1);
      assertThat(worker.session.step())
          .isBetween(config.privacy().isDifferential() ? 0 : steps, steps);
      repeatsExactly &= worker.session.step() == steps;
      if (config.method().compressor().equals("none") && !config.method().isScheduled()) {
        // A checkpoint does not count the bytes of a round that are still queued.
        long restarts =
            records.keySet().stream().filter(other -> other.rank == worker.rank).count() - 1;
        long round = (long) Float.BYTES * Quadratic.LAYOUT.size() * (run.graphs.maxWorkers() - 1);
        assertThat(effort.uncompressedBytes())
            .as("without a compressor, nothing is saved")
            .isLessThanOrEqualTo(
                effort.bytesSent() + effort.bytesSent() / 4 + 1000 + restarts * round);
      }
    }
  }

  private static boolean keepsModel(SimulatedWorker worker, History record) {
    return worker.isMarked(record.mark);
  }

  private long drift(Graph graph) {
    return Algorithms.of(config).drift(graph, config.method());
  }
}
