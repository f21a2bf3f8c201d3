package org.chocosgd.common.vector;

/**
 * The arithmetic of {@link Kernels} on {@code count} entries: a block of {@link #SIZE}, or a row of
 * a matrix.
 *
 * <p>Vector API code is slow until C2 has compiled it, and C2 goes by the number of calls. A method
 * that is called once per block gets there in the first steps of a run.
 */
interface Blocks {
  int SIZE = 512;

  /** The rows of the result that {@link #addTile} keeps in registers. */
  int TILE_ROWS = 4;

  /** The rows of X whose products with {@link #TILE_ROWS} vectors {@link #multiplyTile} takes. */
  int PAIR = 2;

  /** y[j + n] += a·x[i + n]. */
  void addScaled(float a, float[] x, int i, float[] y, int j, int count);

  /**
   * c[ci + r·stride + n] += a[d·{@link #TILE_ROWS} + r]·b[bi + d·stride + n], for each d below
   * {@code depth} in order, and each r below {@code rows}, which is at most {@link #TILE_ROWS}.
   */
  void addTile(
      float[] a, int depth, float[] b, int bi, float[] c, int ci, int rows, int stride, int count);

  /**
   * Sums x[xi + r·stride + n]·u[ui + k·stride + n] in lane n mod {@link LaneSums#LANES}, in order,
   * for up to {@link #PAIR} rows r and {@link #TILE_ROWS} vectors k. The lanes of (r, k) are group
   * r·{@link #TILE_ROWS} + k of {@code lanes}.
   */
  void multiplyTile(
      float[] x,
      int xi,
      int rows,
      float[] u,
      int ui,
      int vectors,
      int stride,
      int count,
      float[] lanes);

  /** Adds (a[i + n] − b[j + n])² to the lanes of a {@link LaneSums}. */
  void addSquares(float[] a, int i, float[] b, int j, int count, float[] lanes);

  void direction(
      Kernels.Descent descent,
      float scale,
      float[] gradient,
      float[] v,
      float[] x,
      int from,
      int count);

  void descend(
      Kernels.Descent descent,
      float lr,
      float scale,
      float[] gradient,
      float[] v,
      float[] x,
      int from,
      int count);
}
