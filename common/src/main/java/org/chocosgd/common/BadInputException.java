package org.chocosgd.common;

import org.jspecify.annotations.Nullable;

/**
 * Something that the user gave cannot be used. The message is shown as it is, on one line, so it
 * names the cause and the way out. The exit code is 2.
 */
public final class BadInputException extends RuntimeException implements Sentence {
  private static final long serialVersionUID = 1L;

  private final transient Sentence message;
  private boolean shared;

  public BadInputException(String message) {
    this(names -> message);
  }

  public BadInputException(String message, Throwable cause) {
    this(names -> message, cause);
  }

  public BadInputException(Sentence message) {
    this(message, null);
  }

  private BadInputException(Sentence message, @Nullable Throwable cause) {
    super(message.naming(SiteNames.NONE), cause);
    this.message = message;
  }

  /**
   * Marks a message that holds only what the workers have told each other; see {@link #isShared}.
   */
  public BadInputException shared() {
    shared = true;
    return this;
  }

  @Override
  public boolean isShared() {
    return shared;
  }

  @Override
  public String naming(SiteNames names) {
    return message.naming(names);
  }
}
