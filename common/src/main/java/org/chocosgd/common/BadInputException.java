package org.chocosgd.common;

/**
 * Something that the user gave cannot be used. The message is shown as it is, on one line, so it
 * names the cause and the way out. The exit code is 2.
 */
public final class BadInputException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String forPeers;

  public BadInputException(String message) {
    super(message);
    forPeers = message;
  }

  public BadInputException(String message, Throwable cause) {
    this(message, message, cause);
  }

  private BadInputException(String message, String forPeers, Throwable cause) {
    super(message, cause);
    this.forPeers = forPeers;
  }

  /** The same fault, whose message may quote private data, so that other workers hear another. */
  public BadInputException toldToPeersAs(String other) {
    return new BadInputException(String.valueOf(getMessage()), other, this);
  }

  public String forPeers() {
    return forPeers;
  }
}
