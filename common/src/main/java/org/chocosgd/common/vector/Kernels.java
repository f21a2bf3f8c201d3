package org.chocosgd.common.vector;

import org.jspecify.annotations.Nullable;

/**
 * The dense passes of the optimizer and the update rules. All work in place, and give bit-for-bit
 * the same results whatever {@link Simd} chose. Arrays that are passed together have the same
 * length.
 */
public final class Kernels {
  /** The constants of {@link #descend}. */
  public record Descent(float momentum, boolean nesterov, float weightDecay) {}

  /** Below this sum of squares, the squares that underflowed in float could matter. */
  private static final double TINY = 0x1p-90;

  private static final int BLOCK = Blocks.SIZE;
  private static final float[] ZEROS = new float[BLOCK];
  private static final Blocks SCALAR = new ScalarBlocks();
  private static final Kernels PLAIN = new Kernels(SCALAR);

  /** A class of its own, so that a short run never loads the Vector API. */
  private static final class Vectorised {
    static final Kernels KERNELS = new Kernels(new VectorBlocks());
  }

  private final Blocks whole;

  Kernels(Blocks whole) {
    this.whole = whole;
  }

  /** The kernels of this process. */
  public static Kernels get() {
    return Simd.isInUse() ? Vectorised.KERNELS : PLAIN;
  }

  /** y += a·x on [from, to). */
  public void addScaled(float a, float[] x, float[] y, int from, int to) {
    addScaled(a, x, from, y, from, to - from);
  }

  /** y[j + n] += a·x[i + n]. */
  public void addScaled(float a, float[] x, int i, float[] y, int j, int count) {
    for (int n = 0; n < count; n += BLOCK) {
      int block = Math.min(BLOCK, count - n);
      int even = block - block % LaneSums.LANES;
      whole.addScaled(a, x, i + n, y, j + n, even);
      SCALAR.addScaled(a, x, i + n + even, y, j + n + even, block - even);
    }
  }

  /** As {@link #descend}, but it leaves x alone and puts the direction in place of the gradient. */
  public void direction(Descent descent, float scale, float[] gradient, float[] v, float[] x) {
    for (int left = x.length; left > 0; left -= BLOCK) {
      blocks(left)
          .direction(descent, scale, gradient, v, x, x.length - left, Math.min(BLOCK, left));
    }
  }

  /** ‖x‖², summed in an order that depends only on the length. Finite if every entry is. */
  public double squaredNorm(float[] x) {
    return squaredDistance(x, null, 0, x.length);
  }

  /** ‖a − b‖² on [from, to), where a missing b is zero. Finite if every difference is. */
  public double squaredDistance(float[] a, float @Nullable [] b, int from, int to) {
    LaneSums sums = new LaneSums();
    for (int left = to - from; left > 0; left -= BLOCK) {
      int i = to - left;
      int count = Math.min(BLOCK, left);
      float[] other = b == null ? ZEROS : b;
      int j = b == null ? 0 : i;
      float[] lanes = sums.lanesFor(count);
      // A layer's row is often shorter than a block, so the last block takes vectors too.
      int even = count - count % LaneSums.LANES;
      whole.addSquares(a, i, other, j, even, lanes);
      SCALAR.addSquares(a, i + even, other, j + even, count - even, lanes);
    }
    double sum = sums.total();
    if (sum >= TINY && Double.isFinite(sum)) {
      return sum;
    }
    sum = 0;
    for (int i = from; i < to; i++) {
      double value = b == null ? a[i] : a[i] - b[i];
      sum += value * value;
    }
    return sum;
  }

  /**
   * One SGD step: g = scale·gradient + decay·x; v = g + momentum·v; x −= lr·(v, or g + momentum·v
   * under Nesterov).
   */
  public void descend(
      Descent descent, float lr, float scale, float[] gradient, float[] v, float[] x) {
    for (int left = x.length; left > 0; left -= BLOCK) {
      blocks(left)
          .descend(descent, lr, scale, gradient, v, x, x.length - left, Math.min(BLOCK, left));
    }
  }

  Blocks blocks(int left) {
    return left >= BLOCK ? whole : SCALAR;
  }
}
