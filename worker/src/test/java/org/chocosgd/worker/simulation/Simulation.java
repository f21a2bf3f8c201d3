package org.chocosgd.worker.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.rule.Algorithms;

/** One whole run under a scenario's faults, with a user who restarts what must be restarted. */
final class Simulation {
  /** Far longer than any run here needs, with all its timeouts. */
  private static final long HANG = TimeUnit.MINUTES.toNanos(5);

  private static final long PHASE_PATIENCE = TimeUnit.SECONDS.toNanos(20);

  final Scenario scenario;
  final Scheduler scheduler = new Scheduler();
  final Random random;
  final ElasticGraph graphs;
  final SimulatedNetwork network;
  final SimulatedDisk[] disks;
  final Invariants invariants;
  final ModelInvariants models;
  final PrivacyInvariants privacy;

  /** The latest process of each rank. */
  final SimulatedWorker[] workers;

  private final List<String> trace = new ArrayList<>();
  private final Scheduler.Task user = scheduler.driver();
  private Scenario.Fault awaited;
  private Path folder;

  Simulation(Scenario scenario) {
    this.scenario = scenario;
    TrainingConfig config = scenario.config();
    random = new Random(SeededRandom.key(scenario.seed(), 1));
    int ranks = config.faults().maxWorkers();
    graphs = Algorithms.elasticGraphOf(config);
    models = new ModelInvariants(config);
    privacy = new PrivacyInvariants(config);
    network = new SimulatedNetwork(scheduler, random, scenario.latencyNanos(), graphs, privacy);
    disks = new SimulatedDisk[ranks];
    Arrays.setAll(disks, rank -> new SimulatedDisk());
    workers = new SimulatedWorker[ranks];
    invariants = new Invariants(this);
  }

  /**
   * Returns the workers that ended with a model.
   *
   * @throws AssertionError if an invariant was violated
   */
  List<SimulatedWorker> run() {
    try {
      startAll(false);
      scenario.faults().forEach(this::inject);
      repair();
      awaitEnd();
      if (finished().isEmpty()) {
        startAll(true);
        awaitEnd();
      }
      if (finished().isEmpty()
          && all().anyMatch(worker -> worker.failure.reason().contains("begin a new run"))) {
        log("the user begins a new run, as the masked sums of the columns were of other workers");
        Arrays.setAll(disks, rank -> new SimulatedDisk());
        removeFiles();
        privacy.onNewRun();
        startAll(false);
        awaitEnd();
      }
      assertThat(finished())
          .as("the workers with a model, after a resumption without a fault")
          .isNotEmpty();
      finished().forEach(models::onFinished);
      all().forEach(worker -> privacy.checkRecord(worker.record));
      invariants.onEnd(finished());
      return finished();
    } finally {
      scheduler.shutDown();
      removeFiles();
    }
  }

  /**
   * For what a worker keeps in files beside its checkpoints. They are in memory where that can be
   * had.
   */
  Path file(int rank, String name) {
    try {
      if (folder == null) {
        Path memory = Path.of("/dev/shm");
        folder =
            Files.isWritable(memory)
                ? Files.createTempDirectory(memory, "simulation")
                : Files.createTempDirectory("simulation");
      }
      return folder.resolve(rank + "-" + name);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void removeFiles() {
    if (folder != null) {
      Arrays.stream(folder.toFile().listFiles()).forEach(File::delete);
      folder.toFile().delete();
      folder = null;
    }
  }

  List<String> trace() {
    return trace;
  }

  void log(String line) {
    trace.add(scheduler.now() / 1_000_000 + " ms  " + line);
  }

  void reached(int rank, Scenario.Phase phase) {
    if (awaited != null && awaited.rank() == rank && awaited.phase() == phase) {
      awaited = null;
      user.wake();
    }
  }

  void onExit(SimulatedWorker worker) {
    invariants.onExit(worker);
    user.wake();
  }

  Stream<SimulatedWorker> all() {
    return Arrays.stream(workers).filter(Objects::nonNull);
  }

  private List<SimulatedWorker> finished() {
    return all().filter(SimulatedWorker::hasFinished).toList();
  }

  private void inject(Scenario.Fault fault) {
    if (fault.phase() != Scenario.Phase.ANY_TIME) {
      awaited = fault;
      user.sleepUntil(
          () -> awaited == null || all().noneMatch(SimulatedWorker::isAlive), PHASE_PATIENCE);
      awaited = null;
    }
    user.sleep(fault.delayNanos());
    int rank = fault.rank();
    log("FAULT " + fault.action() + " " + rank);
    invariants.onFault(fault);
    Optional<SimulatedWorker> worker = Optional.ofNullable(workers[rank]);
    switch (fault.action()) {
      case KILL -> worker.ifPresent(w -> w.kill(false));
      case POWER_OFF -> worker.ifPresent(w -> w.kill(true));
      case START -> start(rank, true);
      case RESTART -> {
        worker.ifPresent(w -> w.kill(false));
        start(rank, true);
      }
      case FREEZE -> worker.ifPresent(w -> w.task.freeze());
      case THAW -> all().forEach(w -> w.task.thaw());
      case CUT_OFF -> network.moveToSide(rank, fault.side());
      case HEAL -> heal();
      case RESET_CONNECTION -> network.reset(rank);
      case LEAVE -> worker.ifPresent(SimulatedWorker::leave);
      case PAUSE -> worker.ifPresent(SimulatedWorker::interrupt);
      case FILL_DISK -> disks[rank].setFull(true);
      case FREE_DISK -> disks[rank].setFull(false);
      case CRASH_ALL, CRASH_ALL_AND_DAMAGE -> crashAll(fault);
    }
  }

  private void crashAll(Scenario.Fault fault) {
    if (finished().isEmpty()) {
      all().forEach(worker -> worker.kill(false));
      if (fault.action() == Scenario.Action.CRASH_ALL_AND_DAMAGE) {
        disks[fault.rank()].damage(random);
      }
      heal();
      startAll(true);
    }
  }

  private void heal() {
    IntStream.range(0, workers.length).forEach(rank -> network.moveToSide(rank, 0));
  }

  private void repair() {
    user.sleep((long) (random.nextDouble() * PHASE_PATIENCE / 2));
    log("all faults are repaired");
    heal();
    all().forEach(worker -> worker.task.thaw());
    Arrays.stream(disks).forEach(disk -> disk.setFull(false));
  }

  private void startAll(boolean resuming) {
    invariants.onStartOfAll();
    for (int rank = 0; rank < workers.length; rank++) {
      if (rank < graphs.listed() || workers[rank] != null || random.nextBoolean()) {
        user.sleep(Scenario.millis(random.nextInt(200)));
        start(rank, resuming);
      }
    }
  }

  private void start(int rank, boolean resuming) {
    SimulatedWorker last = workers[rank];
    if (last == null || !(last.isAlive() || last.hasFinished())) {
      workers[rank] = new SimulatedWorker(this, rank, resuming);
    }
  }

  private void awaitEnd() {
    assertThat(user.sleepUntil(() -> alive() == 0, HANG))
        .as("the run ends, and does not hang")
        .isTrue();
  }

  private long alive() {
    return all().filter(worker -> worker.isAlive() && !worker.exited).count();
  }
}
