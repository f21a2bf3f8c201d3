package org.chocosgd.common.vector;

import java.util.Arrays;

/**
 * Products of a tensor X with a few vectors, which lie back to back in their array. Each reads X
 * once, a few rows at a time, and gives bit-for-bit the same results whatever {@link Simd} chose.
 * One thread at a time.
 */
public final class ThinProducts {
  private static final int TILE = Blocks.TILE_ROWS;
  private static final int LANES = LaneSums.LANES;

  /** So many rows of X stay in the cache while all vectors pass over them. */
  private static final int BAND = 8;

  /** The most terms that one call adds to an entry. */
  private static final int DEPTH = 16;

  private final Blocks whole;
  private final Blocks rest = new ScalarBlocks();
  private final float[] lanes = new float[Blocks.PAIR * TILE * LANES];
  private final float[] factors = new float[DEPTH * TILE];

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
    for (int band = 0; band < tensor.rows(); band += BAND) {
      int end = Math.min(band + BAND, tensor.rows());
      for (int k = 0; k < u.count(); k += TILE) {
        for (int row = band; row < end; row += Blocks.PAIR) {
          multiplyTile(x, tensor, row, Math.min(Blocks.PAIR, end - row), u, k, out);
        }
      }
    }
  }

  /** out_k = Xᵀ·u_k. */
  public void multiplyTransposed(float[] x, Tensor tensor, Vectors u, Vectors out) {
    Arrays.fill(out.values(), out.offset(), out.start(out.count()), 0);
    int columns = tensor.columns();
    for (int row = 0; row < tensor.rows(); row += DEPTH) {
      int depth = Math.min(DEPTH, tensor.rows() - row);
      for (int k = 0; k < u.count(); k += TILE) {
        int vectors = Math.min(TILE, u.count() - k);
        gather(1, u.values(), u.start(k) + row, depth, 1, vectors, u.length());
        addTile(
            depth,
            x,
            tensor.offset() + row * columns,
            out.values(),
            out.start(k),
            vectors,
            columns);
      }
    }
  }

  /** X += scale·Σ_k left_k·right_kᵀ. */
  public void addOuter(float scale, Vectors left, Vectors right, float[] x, Tensor tensor) {
    addOuter(scale, left, right, x, tensor, 0, tensor.rows());
  }

  /** The same for the rows [from, to) of X. */
  public void addOuter(
      float scale, Vectors left, Vectors right, float[] x, Tensor tensor, int from, int to) {
    int columns = tensor.columns();
    for (int k = 0; k < left.count(); k += DEPTH) {
      int depth = Math.min(DEPTH, left.count() - k);
      for (int row = from; row < to; row += TILE) {
        int rows = Math.min(TILE, to - row);
        gather(scale, left.values(), left.start(k) + row, depth, left.length(), rows, 1);
        addTile(
            depth,
            right.values(),
            right.start(k),
            x,
            tensor.offset() + row * columns,
            rows,
            columns);
      }
    }
  }

  private void gather(
      float scale, float[] a, int at, int depth, int depthStep, int rows, int rowStep) {
    for (int d = 0; d < depth; d++) {
      for (int r = 0; r < rows; r++) {
        factors[d * TILE + r] = scale * a[at + d * depthStep + r * rowStep];
      }
    }
  }

  private void addTile(int depth, float[] b, int bi, float[] c, int ci, int rows, int columns) {
    int bulk = columns & -LANES;
    whole.addTile(factors, depth, b, bi, c, ci, rows, columns, bulk);
    if (bulk < columns) {
      rest.addTile(factors, depth, b, bi + bulk, c, ci + bulk, rows, columns, columns - bulk);
    }
  }

  private void multiplyTile(
      float[] x, Tensor tensor, int row, int rows, Vectors u, int first, Vectors out) {
    int columns = tensor.columns();
    int bulk = columns & -LANES;
    int at = tensor.offset() + row * columns;
    int vectors = Math.min(TILE, u.count() - first);
    whole.multiplyTile(x, at, rows, u.values(), u.start(first), vectors, columns, bulk, lanes);
    for (int r = 0; r < rows; r++) {
      for (int k = 0; k < vectors; k++) {
        float sum = 0;
        for (int lane = 0; lane < LANES; lane++) {
          sum += lanes[(r * TILE + k) * LANES + lane];
        }
        for (int n = bulk; n < columns; n++) {
          sum += x[at + r * columns + n] * u.values()[u.start(first + k) + n];
        }
        out.values()[out.start(first + k) + row + r] = sum;
      }
    }
  }
}
