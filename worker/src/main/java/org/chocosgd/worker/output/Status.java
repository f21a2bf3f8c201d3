package org.chocosgd.worker.output;

import com.fasterxml.jackson.annotation.JsonValue;
import java.util.Locale;

/** How a run ended. */
public enum Status {
  OK,
  /** Finished without some of the workers, or without many of the steps that a budget paid for. */
  DEGRADED,
  DIVERGED,
  INTERRUPTED,
  /** Of one worker, which left a run that went on. */
  LEFT,
  FAILED;

  public boolean hasModel() {
    return this == OK || this == DEGRADED;
  }

  @JsonValue
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
