package org.chocosgd.common.compress;

import org.jspecify.annotations.Nullable;

/**
 * Norms of v = a − b in double: slower than {@link TensorPasses}, but no float over- or underflows
 * them.
 */
final class Norms {
  private Norms() {}

  /** Σ|v|. */
  static double sum(float[] a, float @Nullable [] b, int from, int to) {
    double sum = 0;
    for (int i = from; i < to; i++) {
      sum += Math.abs(TensorPasses.entry(a, b, i));
    }
    return sum;
  }

  /** Σv². */
  static double squared(float[] a, float @Nullable [] b) {
    double sum = 0;
    for (int i = 0; i < a.length; i++) {
      double value = TensorPasses.entry(a, b, i);
      sum += value * value;
    }
    return sum;
  }
}
