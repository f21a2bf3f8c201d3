package org.chocosgd.worker.run;

import java.util.Objects;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.RefusedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sentence;
import org.chocosgd.common.SentenceException;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.exchange.RunAbortedException;
import org.chocosgd.common.text.Printable;
import org.chocosgd.proto.Abort;
import org.chocosgd.worker.learner.PausedException;
import org.chocosgd.worker.output.OutOfMemory;
import org.chocosgd.worker.output.Status;
import org.jspecify.annotations.Nullable;

/**
 * How a run ended, in the terms of the summary, the exit code and the wire.
 *
 * @param cause null for a run that finished
 * @param origin the worker that met the trouble first, where that was another
 */
public record WorkerOutcome(Abort.@Nullable Cause cause, String reason, @Nullable Integer origin) {
  private static final String AFTER_DIVERGENCE = "; try a smaller --lr or --gamma, in a new run";

  static final WorkerOutcome FINISHED = new WorkerOutcome(null, "", null);

  public static WorkerOutcome of(Throwable fault) {
    return of(fault, SiteNames.NONE);
  }

  static WorkerOutcome of(Throwable fault, SiteNames names) {
    if (fault instanceof RunAbortedException aborted) {
      Abort abort = aborted.abort();
      Abort.Cause cause =
          abort.getCause() == Abort.Cause.UNRECOGNIZED
              ? Abort.Cause.CAUSE_FAILED
              : abort.getCause();
      return new WorkerOutcome(cause, Printable.of(abort.getReason()), abort.getOrigin());
    }
    String message = Sentence.of(fault).naming(names);
    if (fault instanceof PausedException) {
      return new WorkerOutcome(Abort.Cause.CAUSE_INTERRUPTED, message, null);
    }
    if (fault instanceof BadInputException) {
      return new WorkerOutcome(Abort.Cause.CAUSE_BAD_INPUT, message, null);
    }
    if (fault instanceof RefusedException) {
      return new WorkerOutcome(Abort.Cause.CAUSE_REFUSED, message, null);
    }
    if (fault instanceof DivergedException) {
      return new WorkerOutcome(
          Abort.Cause.CAUSE_DIVERGED, "training diverged: " + message + AFTER_DIVERGENCE, null);
    }
    if (fault instanceof ArithmeticException && message.equals("integer overflow")) {
      // Batches and engines work out their arrays' sizes with exact arithmetic.
      return new WorkerOutcome(
          Abort.Cause.CAUSE_BAD_INPUT,
          "an array would need over 2.1 billion numbers; start a new run with a smaller --batch-size or model",
          null);
    }
    Optional<Throwable> exhausted = OutOfMemory.behind(fault);
    if (exhausted.isPresent() && !(fault instanceof RunFailedException)) {
      // A checkpoint is of one --batch-size, and tests take that many rows whatever
      // --own-batch-size is.
      message =
          OutOfMemory.describe(exhausted.get())
              + ", or start a new run, in another --out, with a smaller --batch-size or model";
    } else if (isBug(fault)) {
      message = "internal error: " + fault.toString().lines().findFirst().orElse("");
    }
    return new WorkerOutcome(Abort.Cause.CAUSE_FAILED, message, null);
  }

  /** Whether this is a fault that choco did not foresee, so that its trace is worth keeping. */
  static boolean isBug(Throwable fault) {
    return !(fault instanceof RunAbortedException
        || fault instanceof PausedException
        || fault instanceof SentenceException
        || fault instanceof DivergedException
        || OutOfMemory.behind(fault).isPresent());
  }

  /**
   * What the other workers hear of this worker's own trouble: who it is, and the kind of trouble.
   */
  String forPeers(@Nullable Throwable fault, String worker) {
    if (fault instanceof Sentence sentence && sentence.isShared()) {
      return reason;
    }
    return switch (Objects.requireNonNull(cause)) {
      case CAUSE_INTERRUPTED, CAUSE_LEFT -> reason;
      case CAUSE_BAD_INPUT ->
          "the data or the settings of " + worker + " cannot be used; its own log says why";
      case CAUSE_DIVERGED -> "training diverged at " + worker + AFTER_DIVERGENCE;
      default ->
          worker
              + (fault != null && OutOfMemory.behind(fault).isPresent()
                  ? " ran out of memory"
                  : " failed; its own log says why");
    };
  }

  public int exitCode() {
    if (cause == null || cause == Abort.Cause.CAUSE_LEFT) {
      return 0;
    }
    return cause == Abort.Cause.CAUSE_BAD_INPUT || cause == Abort.Cause.CAUSE_REFUSED ? 2 : 1;
  }

  Status status() {
    if (cause == null) {
      return Status.OK;
    }
    return switch (cause) {
      case CAUSE_DIVERGED -> Status.DIVERGED;
      case CAUSE_INTERRUPTED -> Status.INTERRUPTED;
      case CAUSE_LEFT -> Status.LEFT;
      default -> Status.FAILED;
    };
  }
}
