package org.chocosgd.common.vector;

import java.util.Arrays;

/**
 * Products of a tensor X with a few vectors, which lie back to back in their array. Each reads X
 * once, row by row, and gives bit-for-bit the same results whatever {@link Simd} chose. One thread
 * at a time.
 */
public final class ThinProducts {
  private final Blocks whole;
  private final Blocks rest = new ScalarBlocks();
  private final float[] lanes = new float[LaneSums.LANES];

  public ThinProducts() {
    this(Kernels.get().blocks(Blocks.SIZE));
  }

  ThinProducts(Blocks whole) {
    this.whole = whole;
  }

  /** Vectors of one length, from {@code offset} on. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Vectors(float[] values, int offset, int count, int length) {
    public int start(int vector) {
      return offset + vector * length;
    }
  }

  /** out_k = X·u_k. */
  public void multiply(float[] x, Tensor tensor, Vectors u, Vectors out) {
    for (int row = 0; row < tensor.rows(); row++) {
      int at = tensor.offset() + row * tensor.columns();
      for (int k = 0; k < u.count(); k++) {
        out.values()[out.start(k) + row] = dot(x, at, u.values(), u.start(k), tensor.columns());
      }
    }
  }

  /** out_k = Xᵀ·u_k. */
  public void multiplyTransposed(float[] x, Tensor tensor, Vectors u, Vectors out) {
    Arrays.fill(out.values(), out.offset(), out.start(out.count()), 0);
    for (int row = 0; row < tensor.rows(); row++) {
      int at = tensor.offset() + row * tensor.columns();
      for (int k = 0; k < u.count(); k++) {
        addScaled(
            u.values()[u.start(k) + row], x, at, out.values(), out.start(k), tensor.columns());
      }
    }
  }

  /** X += scale·Σ_k left_k·right_kᵀ. */
  public void addOuter(float scale, Vectors left, Vectors right, float[] x, Tensor tensor) {
    for (int row = 0; row < tensor.rows(); row++) {
      int at = tensor.offset() + row * tensor.columns();
      for (int k = 0; k < left.count(); k++) {
        float factor = scale * left.values()[left.start(k) + row];
        addScaled(factor, right.values(), right.start(k), x, at, tensor.columns());
      }
    }
  }

  private void addScaled(float a, float[] x, int i, float[] y, int j, int count) {
    int bulk = count & -LaneSums.LANES;
    whole.addScaled(a, x, i, y, j, bulk);
    if (bulk < count) {
      rest.addScaled(a, x, i + bulk, y, j + bulk, count - bulk);
    }
  }

  private float dot(float[] a, int i, float[] b, int j, int count) {
    int bulk = count & -LaneSums.LANES;
    Arrays.fill(lanes, 0);
    whole.addProducts(a, i, b, j, bulk, lanes);
    float sum = 0;
    for (float lane : lanes) {
      sum += lane;
    }
    for (int n = bulk; n < count; n++) {
      sum += a[i + n] * b[j + n];
    }
    return sum;
  }
}
