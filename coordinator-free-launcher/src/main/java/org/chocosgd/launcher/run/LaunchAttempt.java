package org.chocosgd.launcher.run;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.chocosgd.launcher.run.WorkerExit.Cause;
import org.chocosgd.worker.output.Status;

/** From one start of all workers until none is left. Single workers may come and go in between. */
final class LaunchAttempt {
  private static final Duration POLL = Duration.ofMillis(100);

  /** After one worker fails, the time for the others to notice and to say what they saw. */
  private static final Duration TIME_TO_NOTICE = Duration.ofSeconds(1);

  /** Workers take up to 6 s over their last checkpoint, and all must be gone in 10 s. */
  private static final Duration TIME_TO_STOP = Duration.ofMillis(7500);

  private static final Duration TIME_TO_DIE = Duration.ofSeconds(2);

  private final RunFolder run;
  private final Console console;
  private final FaultPolicy policy;
  private final WorkerStarter starter;
  private final RestartBudget restarts;
  private final BooleanSupplier interrupted;
  private final WorkerProcesses processes;
  private final OutputFollower output;

  LaunchAttempt(
      RunFolder run,
      Console console,
      FaultPolicy policy,
      WorkerStarter starter,
      RestartBudget restarts,
      BooleanSupplier interrupted) {
    this.run = run;
    this.console = console;
    this.policy = policy;
    this.starter = starter;
    this.restarts = restarts;
    this.interrupted = interrupted;
    processes = new WorkerProcesses(run);
    output = new OutputFollower(run, console);
  }

  RunOutcome run(boolean resume) {
    Optional<RunOutcome> notStarted;
    try {
      notStarted = startAll(resume);
      if (notStarted.isEmpty()) {
        watch();
      }
    } finally {
      endAll();
    }
    output.poll(processes.lost());
    return notStarted.orElseGet(
        () -> RunOutcome.of(processes.exits(), policy.carryOn(), interrupted.getAsBoolean()));
  }

  List<WorkerExit> exits() {
    return processes.exits();
  }

  private Optional<RunOutcome> startAll(boolean resume) {
    for (int rank = 0; rank < run.workers(); rank++) {
      if (interrupted.getAsBoolean()) {
        return Optional.of(RunOutcome.INTERRUPTED);
      }
      try {
        processes.start(starter, rank, resume);
      } catch (IOException e) {
        return Optional.of(RunOutcome.failed(cannotStart(rank, e), rank));
      }
    }
    return Optional.empty();
  }

  private void watch() {
    while (!interrupted.getAsBoolean()
        && !processes.running().stream().allMatch(this::isDismissed)) {
      List<WorkerExit> failures = poll().stream().filter(exit -> !exit.finished()).toList();
      if (!failures.isEmpty() && restarts.allowsAll() && !hasModel() && run.restartsTogether()) {
        return;
      }
      if (failures.stream().anyMatch(this::endsTheRun)) {
        failures.stream()
            .filter(exit -> exit.summary() == null)
            .forEach(exit -> processes.markGone(exit.rank()));
        awaitEnd(TIME_TO_NOTICE);
        return;
      }
      if (!interrupted.getAsBoolean() && !processes.allEnded()) {
        failures.forEach(this::replace);
        killFrozen();
        dismissOutnumbered();
        if (!failures.isEmpty() && tooFewAreLeft()) {
          return;
        }
      }
    }
  }

  /** They would wait for ever, as the launcher starts no other. */
  private boolean tooFewAreLeft() {
    int left = processes.running().size();
    if (hasModel() || left >= policy.minWorkers()) {
      return false;
    }
    console.trouble(
        "only %d of the %d workers that --min-workers asks for %s left, so the run stops"
            .formatted(left, policy.minWorkers(), left == 1 ? "is" : "are"));
    return true;
  }

  /** Once the run has its model, it does not wait for a killed process that will not die. */
  private boolean isDismissed(WatchedWorker worker) {
    return worker.isKilled() && (hasModel() || worker.isSilentFor(policy.joinTimeout()));
  }

  /** Trouble that a worker can name before the first step would meet any other start as well. */
  private boolean endsTheRun(WorkerExit exit) {
    boolean named = exit.summary() != null || exit.exitCode() == RunOutcome.BAD_INPUT;
    return !policy.carryOn()
        || exit.has(Status.DIVERGED)
        || exit.has(Status.INTERRUPTED)
        || (named && !processes.isUnderWay() && !hasModel());
  }

  private void replace(WorkerExit exit) {
    int rank = exit.rank();
    if (exit.cause() == Cause.DISMISSED) {
      return;
    }
    console.workerEnded(run, RunOutcome.on(exit));
    if (!hasModel() && exit.exitCode() != RunOutcome.BAD_INPUT && restarts.take(rank)) {
      console.restarting(rank, restarts.used(rank), policy.maxRestarts());
      try {
        processes.start(starter, rank, true);
        return;
      } catch (IOException e) {
        console.workerEnded(run, RunOutcome.failed(cannotStart(rank, e), rank));
      }
    }
    processes.markGone(rank);
  }

  /**
   * A frozen worker is normally given up by its neighbours; one that is only cut off from them
   * still shows signs of life, and may return. Where all are silent, nobody is left to judge.
   */
  private void killFrozen() {
    List<WatchedWorker> workers = processes.running();
    boolean allFrozen = workers.stream().allMatch(this::isFrozenBeyondDoubt);
    Set<Integer> absent = processes.absent();
    for (WatchedWorker worker : workers) {
      // A restarted worker counts as lost for as long as it takes to start.
      boolean returning = restarts.used(worker.rank()) > 0 && !worker.hasTrained();
      Duration timeout = returning ? policy.joinTimeout() : policy.peerTimeout();
      if (allFrozen || (absent.contains(worker.rank()) && worker.isSilentFor(timeout))) {
        worker.kill(Cause.KILLED);
      }
    }
  }

  /** Longer than a healthy worker waits for another. */
  private boolean isFrozenBeyondDoubt(WatchedWorker worker) {
    Duration wait = worker.hasTrained() ? policy.peerTimeout() : policy.joinTimeout();
    return worker.showsProcessorTime() && worker.isSilentFor(wait.plus(policy.peerTimeout()));
  }

  /** Those that a finished group left out may go on only while they could be the larger group. */
  private void dismissOutnumbered() {
    for (FinishedGroup group : FinishedGroup.of(run.workers(), processes.exits())) {
      List<WatchedWorker> outside =
          processes.running().stream().filter(m -> group.leftOut().contains(m.rank())).toList();
      if (outside.size() <= group.size()) {
        outside.forEach(worker -> worker.kill(Cause.DISMISSED));
      }
    }
  }

  private boolean hasModel() {
    return processes.exits().stream().anyMatch(WorkerExit::finished);
  }

  private void endAll() {
    processes.stop();
    if (!processes.running().stream().allMatch(WatchedWorker::isKilled)) {
      awaitEnd(TIME_TO_STOP);
    }
    processes.kill();
    awaitEnd(TIME_TO_DIE);
    processes.abandon();
  }

  private void awaitEnd(Duration limit) {
    long start = System.nanoTime();
    while (!processes.allEnded() && System.nanoTime() - start < limit.toNanos()) {
      poll();
    }
  }

  private List<WorkerExit> poll() {
    LockSupport.parkNanos(POLL.toNanos());
    List<WorkerExit> fresh = processes.poll(POLL);
    output.poll(processes.lost());
    return fresh;
  }

  private static String cannotStart(int rank, IOException e) {
    return "cannot start worker " + rank + ": " + e.getMessage();
  }
}
