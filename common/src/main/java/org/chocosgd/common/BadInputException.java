package org.chocosgd.common;

import org.jspecify.annotations.Nullable;

/**
 * Something that the user gave cannot be used. The message is shown as it is, on one line, so it
 * names the cause and the way out. The exit code is 2.
 */
public final class BadInputException extends RuntimeException implements Sentence {
  private static final long serialVersionUID = 1L;

  private final transient Sentence message;
  private final transient Sentence forPeers;

  public BadInputException(String message) {
    this(names -> message);
  }

  public BadInputException(String message, Throwable cause) {
    this(names -> message, names -> message, cause);
  }

  public BadInputException(Sentence message) {
    this(message, message, null);
  }

  private BadInputException(Sentence message, Sentence forPeers, @Nullable Throwable cause) {
    super(message.naming(SiteNames.NONE), cause);
    this.message = message;
    this.forPeers = forPeers;
  }

  /** The same fault, whose message may quote private data, so that other workers hear another. */
  public BadInputException toldToPeersAs(String other) {
    return new BadInputException(message, names -> other, this);
  }

  public Sentence forPeers() {
    return forPeers;
  }

  @Override
  public String naming(SiteNames names) {
    return message.naming(names);
  }
}
