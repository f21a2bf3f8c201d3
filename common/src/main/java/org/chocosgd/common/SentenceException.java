package org.chocosgd.common;

import org.jspecify.annotations.Nullable;

/** A fault whose message can name workers, and is kept from the others unless it is marked. */
public abstract class SentenceException extends RuntimeException implements Sentence {
  private static final long serialVersionUID = 1L;

  private final transient Sentence message;
  private boolean shared;

  SentenceException(Sentence message, @Nullable Throwable cause) {
    super(message.naming(SiteNames.NONE), cause);
    this.message = message;
  }

  final void markShared() {
    shared = true;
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
