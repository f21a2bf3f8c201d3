package org.chocosgd.common.exchange;

import org.chocosgd.proto.Abort;

/** The run has ended, here or elsewhere, and the links carry nothing more. */
public final class RunAbortedException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Abort abort;

  public RunAbortedException(Abort abort) {
    super(abort.getReason());
    this.abort = abort;
  }

  public Abort abort() {
    return abort;
  }
}
