package org.chocosgd.common.exchange;

import org.chocosgd.common.Sentence;
import org.chocosgd.common.SiteNames;

/** A worker has taken its leave, which it does only once all in its view hold the run's result. */
public final class RunOverException extends RuntimeException implements Sentence {
  private static final long serialVersionUID = 1L;

  private final int peer;

  public RunOverException(int peer) {
    this.peer = peer;
  }

  @Override
  public String naming(SiteNames names) {
    return names.worker(peer) + " finished the run without this worker";
  }

  @Override
  public String getMessage() {
    return naming(SiteNames.NONE);
  }
}
