package org.chocosgd.worker.settings;

/** A text is no value of its type. The message does not name the flag, so the catcher adds it. */
public final class InvalidValueException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  InvalidValueException(String message) {
    super(message);
  }
}
