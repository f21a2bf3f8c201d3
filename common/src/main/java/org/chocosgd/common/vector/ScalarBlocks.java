package org.chocosgd.common.vector;

import java.util.Arrays;

/** Plain loops, for a block of any length. */
final class ScalarBlocks implements Blocks {
  @Override
  public void addScaled(float a, float[] x, int i, float[] y, int j, int count) {
    for (int n = 0; n < count; n++) {
      y[j + n] += a * x[i + n];
    }
  }

  @Override
  public void addTile(
      float[] a, int depth, float[] b, int bi, float[] c, int ci, int rows, int stride, int count) {
    for (int r = 0; r < rows; r++) {
      for (int d = 0; d < depth; d++) {
        addScaled(a[d * TILE_ROWS + r], b, bi + d * stride, c, ci + r * stride, count);
      }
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
    Arrays.fill(lanes, 0);
    for (int r = 0; r < rows; r++) {
      for (int k = 0; k < vectors; k++) {
        int group = (r * TILE_ROWS + k) * LaneSums.LANES;
        for (int n = 0; n < count; n++) {
          lanes[group + (n & (LaneSums.LANES - 1))] +=
              x[xi + r * stride + n] * u[ui + k * stride + n];
        }
      }
    }
  }

  @Override
  public void addSquares(float[] a, int i, float[] b, int j, int count, float[] lanes) {
    for (int n = 0; n < count; n++) {
      float value = a[i + n] - b[j + n];
      lanes[n & (LaneSums.LANES - 1)] += value * value;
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
    float momentum = descent.momentum();
    float decay = descent.weightDecay();
    boolean nesterov = descent.nesterov();
    for (int i = from; i < from + count; i++) {
      float g = scale * gradient[i] + decay * x[i];
      float velocity = g + momentum * v[i];
      v[i] = velocity;
      gradient[i] = nesterov ? g + momentum * velocity : velocity;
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
    float momentum = descent.momentum();
    float decay = descent.weightDecay();
    boolean nesterov = descent.nesterov();
    for (int i = from; i < from + count; i++) {
      float g = scale * gradient[i] + decay * x[i];
      float velocity = g + momentum * v[i];
      v[i] = velocity;
      x[i] -= lr * (nesterov ? g + momentum * velocity : velocity);
    }
  }
}
