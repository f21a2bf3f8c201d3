package org.chocosgd.common;

import org.jspecify.annotations.Nullable;

/**
 * The run cannot go on for a reason other than its input: a lost peer, a malformed message, a full
 * disk. The message is shown as it is. The exit code is 1.
 */
public final class RunFailedException extends SentenceException {
  private static final long serialVersionUID = 1L;

  public RunFailedException(String message) {
    this(message, null);
  }

  public RunFailedException(String message, @Nullable Throwable cause) {
    this(names -> message, cause);
  }

  public RunFailedException(Sentence message) {
    this(message, null);
  }

  public RunFailedException(Sentence message, @Nullable Throwable cause) {
    super(message, cause);
  }

  /**
   * Marks a message that holds only what the workers have told each other; see {@link #isShared}.
   */
  public RunFailedException shared() {
    markShared();
    return this;
  }
}
