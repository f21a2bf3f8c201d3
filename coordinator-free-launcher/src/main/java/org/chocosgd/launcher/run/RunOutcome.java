package org.chocosgd.launcher.run;

import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.chocosgd.launcher.run.WorkerExit.Manner;
import org.chocosgd.worker.output.Status;
import org.jspecify.annotations.Nullable;

/**
 * Why a run ended. One worker's trouble makes all the others fail too, in any order, so the first
 * to exit is seldom the cause.
 *
 * @param rank the worker at fault
 * @param lastWords the end of that worker's log, where it could not give a reason itself
 */
record RunOutcome(
    Status status,
    int exitCode,
    @Nullable String error,
    @Nullable Integer rank,
    List<String> lastWords) {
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
  boolean isMishap() {
    return status == Status.FAILED && exitCode != BAD_INPUT;
  }

  /** Judges the last endings of all workers, given in the order in which they ended. */
  static RunOutcome of(List<WorkerExit> endings, boolean carryOn, boolean interrupted) {
    List<WorkerExit> failures = endings.stream().filter(ending -> !ending.finished()).toList();
    List<FinishedGroup> groups = FinishedGroup.of(endings.size(), endings);
    if (failures.isEmpty()) {
      return onModels(groups);
    }
    if (interrupted) {
      return INTERRUPTED;
    }
    return carryOn && !groups.isEmpty() ? onModels(groups) : onFailures(failures);
  }

  /** What became of one worker that did not finish. */
  static RunOutcome on(WorkerExit failure) {
    return crashed(failure) ? crash(failure) : followBlame(List.of(failure));
  }

  private static RunOutcome onModels(List<FinishedGroup> groups) {
    FinishedGroup largest = groups.get(0);
    if (groups.size() == 1) {
      return largest.lost().isEmpty() ? OK : degraded(null);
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

  private static RunOutcome onFailures(List<WorkerExit> failures) {
    return first(failures, ending -> ending.exitCode() == BAD_INPUT)
        .map(ending -> inItsWords(Status.FAILED, BAD_INPUT, ending))
        .or(
            () ->
                first(failures, ending -> ending.has(Status.DIVERGED))
                    .map(ending -> inItsWords(Status.DIVERGED, FAILED, origin(ending, failures))))
        .or(() -> first(failures, RunOutcome::toldToStop).map(ending -> TOLD_TO_STOP))
        .or(() -> first(failures, RunOutcome::crashed).map(RunOutcome::crash))
        .orElseGet(() -> followBlame(failures));
  }

  private static RunOutcome followBlame(List<WorkerExit> failures) {
    WorkerExit accuser = failures.get(0);
    WorkerExit culprit = accuser;
    Set<Integer> seen = new HashSet<>();
    while (seen.add(culprit.rank())) {
      int blamed = culprit.blamedRank();
      WorkerExit next = first(failures, ending -> ending.rank() == blamed).orElse(culprit);
      if (!seen.contains(next.rank())) {
        accuser = culprit;
        culprit = next;
      }
    }
    if (culprit.has(Status.FAILED)) {
      return failed("worker " + culprit.rank() + " failed: " + reason(culprit), culprit.rank());
    }
    if (accuser.rank() == culprit.rank()) {
      return silent(culprit, "froze");
    }
    return silent(
        culprit, "does not answer (worker " + accuser.rank() + ": " + reason(accuser) + ")");
  }

  /** The worker that met the trouble which {@code ending} reports, if it reports the same. */
  private static WorkerExit origin(WorkerExit ending, List<WorkerExit> failures) {
    return first(
            failures, other -> other.rank() == ending.blamedRank() && other.has(Status.DIVERGED))
        .orElse(ending);
  }

  private static boolean toldToStop(WorkerExit ending) {
    return ending.manner() == Manner.BY_ITSELF && ending.has(Status.INTERRUPTED);
  }

  private static boolean crashed(WorkerExit ending) {
    return ending.manner() == Manner.BY_ITSELF && ending.summary() == null;
  }

  private static RunOutcome crash(WorkerExit ending) {
    int code = ending.exitCode();
    return silent(
        ending,
        switch (code - SIGNAL_EXIT_BASE) {
          case 9 -> "was killed (signal 9: by someone, or by the system for lack of memory)";
          case 1, 2, 15 -> "was stopped by a signal";
          default -> "crashed with exit code " + code;
        });
  }

  private static RunOutcome silent(WorkerExit ending, String what) {
    String error = "worker " + ending.rank() + " " + what;
    return new RunOutcome(Status.FAILED, FAILED, error, ending.rank(), ending.lastWords());
  }

  private static RunOutcome inItsWords(Status status, int exitCode, WorkerExit ending) {
    return new RunOutcome(status, exitCode, reason(ending), ending.blamedRank(), List.of());
  }

  private static String reason(WorkerExit ending) {
    List<String> words = ending.lastWords();
    String last = words.isEmpty() ? "exit code " + ending.exitCode() : words.get(words.size() - 1);
    return Objects.requireNonNullElse(ending.error(), last.replaceFirst("^choco: ", ""));
  }

  private static Optional<WorkerExit> first(List<WorkerExit> endings, Predicate<WorkerExit> test) {
    return endings.stream().filter(test).findFirst();
  }
}
