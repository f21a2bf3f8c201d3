package org.chocosgd.common;

/**
 * Something that the user gave cannot be used. The message is shown as it is, on one line, so it
 * names the cause and the way out. The exit code is 2.
 */
public final class BadInputException extends SentenceException {
  private static final long serialVersionUID = 1L;

  public BadInputException(String message) {
    this(names -> message);
  }

  public BadInputException(String message, Throwable cause) {
    super(names -> message, cause);
  }

  public BadInputException(Sentence message) {
    super(message, null);
  }

  /**
   * Marks a message that holds only what the workers have told each other; see {@link #isShared}.
   */
  public BadInputException shared() {
    markShared();
    return this;
  }
}
