package org.chocosgd.launcher.run;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.chocosgd.launcher.run.WorkerExit.Manner;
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
  private final WorkerProcesses crew;
  private final OutputFollower progress;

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
    crew = new WorkerProcesses(run);
    progress = new OutputFollower(run, console);
  }

  RunOutcome work(boolean resume) {
    Optional<RunOutcome> notStarted;
    try {
      notStarted = startAll(resume);
      if (notStarted.isEmpty()) {
        watch();
      }
    } finally {
      endAll();
    }
    progress.poll(crew.lost());
    return notStarted.orElseGet(
        () -> RunOutcome.of(crew.endings(), policy.carryOn(), interrupted.getAsBoolean()));
  }

  List<WorkerExit> endings() {
    return crew.endings();
  }

  private Optional<RunOutcome> startAll(boolean resume) {
    for (int rank = 0; rank < run.workers(); rank++) {
      if (interrupted.getAsBoolean()) {
        return Optional.of(RunOutcome.INTERRUPTED);
      }
      try {
        crew.start(starter, rank, resume);
      } catch (IOException e) {
        return Optional.of(RunOutcome.failed(cannotStart(rank, e), rank));
      }
    }
    return Optional.empty();
  }

  private void watch() {
    while (!interrupted.getAsBoolean() && !crew.running().stream().allMatch(this::isDismissed)) {
      List<WorkerExit> failures = poll().stream().filter(ending -> !ending.finished()).toList();
      if (failures.stream().anyMatch(this::endsTheRun)) {
        failures.stream()
            .filter(ending -> ending.summary() == null)
            .forEach(ending -> crew.writeOff(ending.rank()));
        awaitEnd(TIME_TO_NOTICE);
        return;
      }
      if (!interrupted.getAsBoolean() && !crew.allEnded()) {
        failures.forEach(this::replace);
        endTheFrozen();
        dismissTheOutnumbered();
      }
    }
  }

  /** Once the run has its model, it does not wait for a killed process that will not die. */
  private boolean isDismissed(WatchedWorker member) {
    return member.isKilled() && (hasModel() || member.isSilentFor(policy.joinTimeout()));
  }

  /** Trouble that a worker can name before the first step would meet any other start as well. */
  private boolean endsTheRun(WorkerExit ending) {
    boolean named = ending.summary() != null || ending.exitCode() == RunOutcome.BAD_INPUT;
    return !policy.carryOn()
        || ending.has(Status.DIVERGED)
        || ending.has(Status.INTERRUPTED)
        || (named && !crew.isUnderWay() && !hasModel());
  }

  private void replace(WorkerExit ending) {
    int rank = ending.rank();
    if (ending.manner() == Manner.DISMISSED) {
      return;
    }
    console.workerEnded(run, RunOutcome.on(ending));
    if (!hasModel() && ending.exitCode() != RunOutcome.BAD_INPUT && restarts.take(rank)) {
      console.restarting(rank, restarts.used(rank), policy.maxRestarts());
      try {
        crew.start(starter, rank, true);
        return;
      } catch (IOException e) {
        console.workerEnded(run, RunOutcome.failed(cannotStart(rank, e), rank));
      }
    }
    crew.writeOff(rank);
  }

  /**
   * A frozen worker is normally given up by its neighbours; one that is only cut off from them
   * still shows signs of life, and may return. Where all are silent, nobody is left to judge.
   */
  private void endTheFrozen() {
    List<WatchedWorker> members = crew.running();
    boolean allFrozen = members.stream().allMatch(this::isFrozenBeyondDoubt);
    Set<Integer> absent = crew.absent();
    for (WatchedWorker member : members) {
      // A restarted worker counts as lost for as long as it takes to start.
      boolean returning = restarts.used(member.rank()) > 0 && !member.hasTrained();
      Duration patience = returning ? policy.joinTimeout() : policy.peerTimeout();
      if (allFrozen || (absent.contains(member.rank()) && member.isSilentFor(patience))) {
        member.kill(Manner.KILLED);
      }
    }
  }

  /** Longer than a healthy worker waits for another. */
  private boolean isFrozenBeyondDoubt(WatchedWorker member) {
    Duration wait = member.hasTrained() ? policy.peerTimeout() : policy.joinTimeout();
    return member.showsProcessorTime() && member.isSilentFor(wait.plus(policy.peerTimeout()));
  }

  /** Those that a finished group left out may go on only while they could be the larger group. */
  private void dismissTheOutnumbered() {
    for (FinishedGroup group : FinishedGroup.of(run.workers(), crew.endings())) {
      List<WatchedWorker> outside =
          crew.running().stream().filter(m -> group.leftOut().contains(m.rank())).toList();
      if (outside.size() <= group.size()) {
        outside.forEach(member -> member.kill(Manner.DISMISSED));
      }
    }
  }

  private boolean hasModel() {
    return crew.endings().stream().anyMatch(WorkerExit::finished);
  }

  private void endAll() {
    crew.stop();
    if (!crew.running().stream().allMatch(WatchedWorker::isKilled)) {
      awaitEnd(TIME_TO_STOP);
    }
    crew.kill();
    awaitEnd(TIME_TO_DIE);
    crew.abandon();
  }

  private void awaitEnd(Duration limit) {
    long start = System.nanoTime();
    while (!crew.allEnded() && System.nanoTime() - start < limit.toNanos()) {
      poll();
    }
  }

  private List<WorkerExit> poll() {
    LockSupport.parkNanos(POLL.toNanos());
    List<WorkerExit> fresh = crew.poll(POLL);
    progress.poll(crew.lost());
    return fresh;
  }

  private static String cannotStart(int rank, IOException e) {
    return "cannot start worker " + rank + ": " + e.getMessage();
  }
}
