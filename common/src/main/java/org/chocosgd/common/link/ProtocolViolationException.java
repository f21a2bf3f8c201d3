package org.chocosgd.common.link;

/** The other end sent what no worker would. The message completes "it sent". */
public final class ProtocolViolationException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public ProtocolViolationException(String message) {
    super(message);
  }

  public ProtocolViolationException(String message, Throwable cause) {
    super(message, cause);
  }
}
