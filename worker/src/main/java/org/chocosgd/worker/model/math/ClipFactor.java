package org.chocosgd.worker.model.math;

/** What an example's gradient is multiplied by, so that its norm is within a bound. */
public final class ClipFactor {
  /** Covers the rounding of the norm and of the products, which is a few parts in 10⁷. */
  private static final double MARGIN = 1 - 0x1p-18;

  private ClipFactor() {}

  /** It is 0 for an example that must be left out, since 0 times its gradient may be NaN. */
  public static float of(double squaredNorm, double loss, double clip) {
    double norm = Math.sqrt(squaredNorm);
    if (!(norm <= Float.MAX_VALUE && Double.isFinite(loss))) {
      return 0;
    }
    float factor = (float) Math.min(1, MARGIN * clip / norm);
    // A subnormal factor has too few digits to keep the bound.
    return factor >= Float.MIN_NORMAL ? factor : 0;
  }

  /** Checks the arguments that the engines share. */
  public static void check(double clip, int rows, int capacity) {
    if (!(clip > 0) || rows < 0 || rows > capacity) {
      throw new IllegalArgumentException(
          "cannot clip %d of at most %d rows to the norm %s".formatted(rows, capacity, clip));
    }
  }
}
