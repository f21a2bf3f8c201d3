package org.chocosgd.common.vector;

import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.VectorShape;
import jdk.incubator.vector.VectorSpecies;

/**
 * The Vector API, for multiples of {@link LaneSums#LANES} only. It repeats {@link ScalarBlocks}
 * operation for operation, so it has no fused multiply-add.
 */
final class VectorBlocks implements Blocks {
  private static final VectorSpecies<Float> FLOATS =
      VectorSpecies.of(float.class, VectorShape.forBitSize(Simd.chosen().bits()));
  private static final int WIDTH = FLOATS.length();

  @Override
  public void addScaled(float a, float[] x, int i, float[] y, int j, int count) {
    FloatVector factor = FloatVector.broadcast(FLOATS, a);
    for (int n = 0; n < count; n += WIDTH) {
      FloatVector term = FloatVector.fromArray(FLOATS, x, i + n).mul(factor);
      FloatVector.fromArray(FLOATS, y, j + n).add(term).intoArray(y, j + n);
    }
  }

  /**
   * Where rows or columns run short, the last is computed again in place of the missing ones. All
   * is loaded before anything is stored, and the true row is stored last, so the repeats do no
   * harm.
   */
  @Override
  public void addTile(
      float[] a, int depth, float[] b, int bi, float[] c, int ci, int rows, int stride, int count) {
    int c1 = ci + Math.min(1, rows - 1) * stride;
    int c2 = ci + Math.min(2, rows - 1) * stride;
    int c3 = ci + Math.min(3, rows - 1) * stride;
    for (int m = 0; m < count; m += 2 * WIDTH) {
      int n = Math.min(m + WIDTH, count - WIDTH);
      FloatVector m0 = FloatVector.fromArray(FLOATS, c, ci + m);
      FloatVector n0 = FloatVector.fromArray(FLOATS, c, ci + n);
      FloatVector m1 = FloatVector.fromArray(FLOATS, c, c1 + m);
      FloatVector n1 = FloatVector.fromArray(FLOATS, c, c1 + n);
      FloatVector m2 = FloatVector.fromArray(FLOATS, c, c2 + m);
      FloatVector n2 = FloatVector.fromArray(FLOATS, c, c2 + n);
      FloatVector m3 = FloatVector.fromArray(FLOATS, c, c3 + m);
      FloatVector n3 = FloatVector.fromArray(FLOATS, c, c3 + n);
      for (int d = 0; d < depth; d++) {
        FloatVector bm = FloatVector.fromArray(FLOATS, b, bi + d * stride + m);
        FloatVector bn = FloatVector.fromArray(FLOATS, b, bi + d * stride + n);
        FloatVector a0 = FloatVector.broadcast(FLOATS, a[d * TILE_ROWS]);
        m0 = m0.add(bm.mul(a0));
        n0 = n0.add(bn.mul(a0));
        FloatVector a1 = FloatVector.broadcast(FLOATS, a[d * TILE_ROWS + 1]);
        m1 = m1.add(bm.mul(a1));
        n1 = n1.add(bn.mul(a1));
        FloatVector a2 = FloatVector.broadcast(FLOATS, a[d * TILE_ROWS + 2]);
        m2 = m2.add(bm.mul(a2));
        n2 = n2.add(bn.mul(a2));
        FloatVector a3 = FloatVector.broadcast(FLOATS, a[d * TILE_ROWS + 3]);
        m3 = m3.add(bm.mul(a3));
        n3 = n3.add(bn.mul(a3));
      }
      m3.intoArray(c, c3 + m);
      n3.intoArray(c, c3 + n);
      m2.intoArray(c, c2 + m);
      n2.intoArray(c, c2 + n);
      m1.intoArray(c, c1 + m);
      n1.intoArray(c, c1 + n);
      m0.intoArray(c, ci + m);
      n0.intoArray(c, ci + n);
    }
  }

  @Override
  public void multiplyTile(
      float[] x,
      int xi,
      int rows,
      float[] u,
      int ui,
      int vectors,
      int stride,
      int count,
      float[] lanes) {
    int yi = xi + (rows - 1) * stride;
    int u1 = ui + Math.min(1, vectors - 1) * stride;
    int u2 = ui + Math.min(2, vectors - 1) * stride;
    int u3 = ui + Math.min(3, vectors - 1) * stride;
    for (int lane = 0; lane < LaneSums.LANES; lane += WIDTH) {
      FloatVector x0 = FloatVector.zero(FLOATS);
      FloatVector x1 = x0;
      FloatVector x2 = x0;
      FloatVector x3 = x0;
      FloatVector y0 = x0;
      FloatVector y1 = x0;
      FloatVector y2 = x0;
      FloatVector y3 = x0;
      for (int n = lane; n < count; n += LaneSums.LANES) {
        FloatVector first = FloatVector.fromArray(FLOATS, x, xi + n);
        FloatVector second = FloatVector.fromArray(FLOATS, x, yi + n);
        FloatVector v0 = FloatVector.fromArray(FLOATS, u, ui + n);
        x0 = x0.add(first.mul(v0));
        y0 = y0.add(second.mul(v0));
        FloatVector v1 = FloatVector.fromArray(FLOATS, u, u1 + n);
        x1 = x1.add(first.mul(v1));
        y1 = y1.add(second.mul(v1));
        FloatVector v2 = FloatVector.fromArray(FLOATS, u, u2 + n);
        x2 = x2.add(first.mul(v2));
        y2 = y2.add(second.mul(v2));
        FloatVector v3 = FloatVector.fromArray(FLOATS, u, u3 + n);
        x3 = x3.add(first.mul(v3));
        y3 = y3.add(second.mul(v3));
      }
      x0.intoArray(lanes, lane);
      x1.intoArray(lanes, lane + LaneSums.LANES);
      x2.intoArray(lanes, lane + 2 * LaneSums.LANES);
      x3.intoArray(lanes, lane + 3 * LaneSums.LANES);
      y0.intoArray(lanes, lane + 4 * LaneSums.LANES);
      y1.intoArray(lanes, lane + 5 * LaneSums.LANES);
      y2.intoArray(lanes, lane + 6 * LaneSums.LANES);
      y3.intoArray(lanes, lane + 7 * LaneSums.LANES);
    }
  }

  @Override
  public void addSquares(float[] a, int i, float[] b, int j, int count, float[] lanes) {
    for (int lane = 0; lane < LaneSums.LANES; lane += WIDTH) {
      FloatVector sum = FloatVector.fromArray(FLOATS, lanes, lane);
      for (int n = lane; n < count; n += LaneSums.LANES) {
        FloatVector value =
            FloatVector.fromArray(FLOATS, a, i + n).sub(FloatVector.fromArray(FLOATS, b, j + n));
        sum = sum.add(value.mul(value));
      }
      sum.intoArray(lanes, lane);
    }
  }

  @Override
  public void direction(
      Kernels.Descent descent,
      float scale,
      float[] gradient,
      float[] v,
      float[] x,
      int from,
      int count) {
    FloatVector clip = FloatVector.broadcast(FLOATS, scale);
    FloatVector momentum = FloatVector.broadcast(FLOATS, descent.momentum());
    FloatVector decay = FloatVector.broadcast(FLOATS, descent.weightDecay());
    boolean nesterov = descent.nesterov();
    for (int n = 0; n < count; n += WIDTH) {
      int i = from + n;
      FloatVector g =
          FloatVector.fromArray(FLOATS, gradient, i)
              .mul(clip)
              .add(FloatVector.fromArray(FLOATS, x, i).mul(decay));
      FloatVector velocity = g.add(FloatVector.fromArray(FLOATS, v, i).mul(momentum));
      velocity.intoArray(v, i);
      if (nesterov) {
        g.add(velocity.mul(momentum)).intoArray(gradient, i);
      } else {
        velocity.intoArray(gradient, i);
      }
    }
  }

  @Override
  public void descend(
      Kernels.Descent descent,
      float lr,
      float scale,
      float[] gradient,
      float[] v,
      float[] x,
      int from,
      int count) {
    FloatVector rate = FloatVector.broadcast(FLOATS, lr);
    FloatVector clip = FloatVector.broadcast(FLOATS, scale);
    FloatVector momentum = FloatVector.broadcast(FLOATS, descent.momentum());
    FloatVector decay = FloatVector.broadcast(FLOATS, descent.weightDecay());
    boolean nesterov = descent.nesterov();
    for (int n = 0; n < count; n += WIDTH) {
      int i = from + n;
      FloatVector weights = FloatVector.fromArray(FLOATS, x, i);
      FloatVector g = FloatVector.fromArray(FLOATS, gradient, i).mul(clip).add(weights.mul(decay));
      FloatVector velocity = g.add(FloatVector.fromArray(FLOATS, v, i).mul(momentum));
      velocity.intoArray(v, i);
      if (nesterov) {
        weights.sub(g.add(velocity.mul(momentum)).mul(rate)).intoArray(x, i);
      } else {
        weights.sub(velocity.mul(rate)).intoArray(x, i);
      }
    }
  }
}
