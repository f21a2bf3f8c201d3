package org.chocosgd.common;

/**
 * The workers' scripts do what cannot give a right model. The run ends on all workers, with exit
 * code 2, and all hear the message.
 */
public final class RefusedException extends SentenceException {
  private static final long serialVersionUID = 1L;

  public RefusedException(String message) {
    super(names -> message, null);
    markShared();
  }
}
