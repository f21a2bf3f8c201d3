package org.chocosgd.worker.model;

import java.util.Locale;

/**
 * The numbers with which a gradient is computed. Weights, gradients and inference are always
 * float32.
 */
public enum Precision {
  FLOAT32,

  /** Products take bfloat16 operands, and are summed in float32. */
  BF16;

  /** From a value of {@code --precision}. */
  public static Precision named(String name) {
    return valueOf(name.toUpperCase(Locale.ROOT));
  }
}
