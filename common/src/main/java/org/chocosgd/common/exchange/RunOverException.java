package org.chocosgd.common.exchange;

/** A worker has taken its leave, which it does only once all in its view hold the run's result. */
public final class RunOverException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public RunOverException(int peer) {
    super("worker " + peer + " finished the run without this worker");
  }
}
