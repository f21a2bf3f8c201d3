package org.chocosgd.worker.learner;

/** All workers stopped before the same step because one was asked to. */
public final class PausedException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  PausedException(long step, boolean saved) {
    super(
        saved
            ? "stopped with a checkpoint after step " + step + "; continue with --resume"
            : "stopped after step "
                + step
                + ", whose checkpoint could not be written; --resume takes an earlier one");
  }
}
