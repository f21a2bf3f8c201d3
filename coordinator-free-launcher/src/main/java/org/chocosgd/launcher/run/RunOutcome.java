package org.chocosgd.launcher.run;

import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.chocosgd.launcher.run.WorkerExit.Cause;
import org.chocosgd.worker.output.Status;
import org.jspecify.annotations.Nullable;

/**
 * Why a run ended. One worker's trouble makes all the others fail too, in any order, so the first
 * to exit is seldom the cause.
 *
 * @param rank the worker at fault
 * @param logTail the end of that worker's log, where it could not give a reason itself
 */
record RunOutcome(
    Status status,
    int exitCode,
    @Nullable String error,
    @Nullable Integer rank,
    List<String> logTail) {
  static final int BAD_INPUT = 2;
  private static final int FAILED = 1;
  private static final int SIGNAL_EXIT_BASE = 128;

  static final RunOutcome OK = new RunOutcome(Status.OK, 0, null, null, List.of());
  static final RunOutcome INTERRUPTED =
      new RunOutcome(Status.INTERRUPTED, FAILED, "interrupted by a signal", null, List.of());
  private static final RunOutcome TOLD_TO_STOP =
      new RunOutcome(
          Status.INTERRUPTED, FAILED, "interrupted by a signal to a worker", null, List.of());

  static RunOutcome failed(String error, @Nullable Integer rank) {
    return new RunOutcome(Status.FAILED, FAILED, error, rank, List.of());
  }

  /** Whether the run has a result. */
  boolean hasModel() {
    return status.hasModel();
  }

  /** Whether another try could end better. */
  boolean isRetryable() {
    return status == Status.FAILED && exitCode != BAD_INPUT;
  }

  /** Judges the last exits of all workers, given in the order in which they ended. */
  static RunOutcome of(List<WorkerExit> exits, boolean carryOn, boolean interrupted) {
    List<WorkerExit> failures = exits.stream().filter(exit -> !exit.finished()).toList();
    List<FinishedGroup> groups = FinishedGroup.of(exits.size(), exits);
    if (failures.isEmpty()) {
      return onModels(groups);
    }
    if (interrupted) {
      return INTERRUPTED;
    }
    return carryOn && !groups.isEmpty() ? onModels(groups) : onFailures(failures, carryOn);
  }

  /** What became of one worker that did not finish. */
  static RunOutcome on(WorkerExit failure) {
    return crashed(failure) ? crash(failure) : followBlame(List.of(failure));
  }

  private static RunOutcome onModels(List<FinishedGroup> groups) {
    FinishedGroup largest = groups.get(0);
    if (groups.size() == 1) {
      String shortfall = largest.members().get(0).error();
      return largest.lost().isEmpty() && shortfall == null ? OK : degraded(shortfall);
    }
    if (groups.get(1).leftOut().isEmpty()) {
      return failed("the workers ended with different models", null);
    }
    return degraded(
        "the workers split into groups that ended with different models, %s; the model is that of %s"
            .formatted(
                groups.stream().map(g -> g.ranks().toString()).collect(Collectors.joining(" and ")),
                largest.ranks()));
  }

  private static RunOutcome degraded(@Nullable String remark) {
    return new RunOutcome(Status.DEGRADED, 0, remark, null, List.of());
  }

  private static RunOutcome onFailures(List<WorkerExit> failures, boolean carryOn) {
    return first(failures, exit -> exit.exitCode() == BAD_INPUT)
        .map(exit -> withItsReason(Status.FAILED, BAD_INPUT, origin(exit, failures)))
        .or(
            () ->
                first(failures, exit -> exit.has(Status.DIVERGED))
                    .map(exit -> withItsReason(Status.DIVERGED, FAILED, origin(exit, failures))))
        .or(() -> first(failures, RunOutcome::toldToStop).map(exit -> TOLD_TO_STOP))
        .or(
            () ->
                first(failures, RunOutcome::crashed)
                    .map(exit -> carryOn ? crash(exit).withSequel(failures) : crash(exit)))
        .orElseGet(() -> followBlame(failures));
  }

  /** Adds why the others did not go on, where one of them has a reason of its own. */
  private RunOutcome withSequel(List<WorkerExit> failures) {
    return first(failures, exit -> exit.has(Status.FAILED) && exit.blamedRank() == exit.rank())
        .map(exit -> "%s, and worker %d failed: %s".formatted(error, exit.rank(), reason(exit)))
        .map(both -> new RunOutcome(status, exitCode, both, rank, List.of()))
        .orElse(this);
  }

  private static RunOutcome followBlame(List<WorkerExit> failures) {
    WorkerExit reporter = failures.get(0);
    WorkerExit blamedExit = reporter;
    Set<Integer> seen = new HashSet<>();
    while (seen.add(blamedExit.rank())) {
      int blamed = blamedExit.blamedRank();
      WorkerExit next = first(failures, exit -> exit.rank() == blamed).orElse(blamedExit);
      if (!seen.contains(next.rank())) {
        reporter = blamedExit;
        blamedExit = next;
      }
    }
    if (blamedExit.has(Status.FAILED)) {
      return failed(
          "worker " + blamedExit.rank() + " failed: " + reason(blamedExit), blamedExit.rank());
    }
    if (reporter.rank() == blamedExit.rank()) {
      return silent(blamedExit, "froze");
    }
    return silent(
        blamedExit, "does not answer (worker " + reporter.rank() + ": " + reason(reporter) + ")");
  }

  /** The worker that met the trouble which {@code exit} reports, if it reports the same. */
  private static WorkerExit origin(WorkerExit exit, List<WorkerExit> failures) {
    return first(
            failures,
            other ->
                other.rank() == exit.blamedRank()
                    && (other.has(Status.DIVERGED) || other.exitCode() == BAD_INPUT))
        .orElse(exit);
  }

  private static boolean toldToStop(WorkerExit exit) {
    return exit.cause() == Cause.BY_ITSELF && exit.has(Status.INTERRUPTED);
  }

  private static boolean crashed(WorkerExit exit) {
    return exit.cause() == Cause.BY_ITSELF && exit.summary() == null;
  }

  private static RunOutcome crash(WorkerExit exit) {
    int code = exit.exitCode();
    return silent(
        exit,
        switch (code - SIGNAL_EXIT_BASE) {
          case 9 -> "was killed (signal 9: by someone, or by the system for lack of memory)";
          case 1, 2, 15 -> "was stopped by a signal";
          default -> "crashed with exit code " + code;
        });
  }

  private static RunOutcome silent(WorkerExit exit, String what) {
    String error = "worker " + exit.rank() + " " + what;
    return new RunOutcome(Status.FAILED, FAILED, error, exit.rank(), exit.logTail());
  }

  private static RunOutcome withItsReason(Status status, int exitCode, WorkerExit exit) {
    return new RunOutcome(status, exitCode, reason(exit), exit.blamedRank(), List.of());
  }

  private static String reason(WorkerExit exit) {
    List<String> words = exit.logTail();
    String last = words.isEmpty() ? "exit code " + exit.exitCode() : words.get(words.size() - 1);
    return Objects.requireNonNullElse(exit.error(), last.replaceFirst("^choco: ", ""));
  }

  private static Optional<WorkerExit> first(List<WorkerExit> exits, Predicate<WorkerExit> test) {
    return exits.stream().filter(test).findFirst();
  }
}
