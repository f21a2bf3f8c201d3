package org.chocosgd.common.vector;

import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.ThinProducts.Vectors;

/**
 * Classical Gram-Schmidt, run twice on each vector, which makes it as exact as the modified form
 * and lets it use the vector kernels. It gives the same bits on any processor. One thread at a
 * time.
 */
public final class Orthonormaliser {
  /** Of its squared norm: a vector that keeps less is mostly rounding error. */
  private static final double DEPENDENT = 1e-10;

  private final ThinProducts products = new ThinProducts();

  /** In place. A random vector replaces one that is zero, or in the span of those before it. */
  public void orthonormalise(Vectors vectors, SeededRandom random) {
    float[] components = new float[vectors.count()];
    for (int k = 0; k < vectors.count(); k++) {
      while (normalise(vectors, k) == 0 || !separate(vectors, k, components)) {
        for (int i = 0; i < vectors.length(); i++) {
          vectors.values()[vectors.start(k) + i] = (float) (random.nextDouble() - 0.5);
        }
      }
    }
  }

  /** Takes the earlier vectors out of a unit vector, and returns whether enough of it is left. */
  private boolean separate(Vectors vectors, int k, float[] components) {
    float[] values = vectors.values();
    int length = vectors.length();
    Tensor earlier = new Tensor("basis", vectors.offset(), k, length);
    for (int pass = 0; pass < 2; pass++) {
      products.multiply(
          values,
          earlier,
          new Vectors(values, vectors.start(k), 1, length),
          new Vectors(components, 0, 1, k));
      for (int j = 0; j < k; j++) {
        Kernels.get()
            .addScaled(-components[j], values, vectors.start(j), values, vectors.start(k), length);
      }
      double kept = normalise(vectors, k);
      if (kept < DEPENDENT) {
        return false;
      } else if (kept > 0.5) {
        break;
      }
    }
    return true;
  }

  /** Returns the squared norm that the vector had, or 0 if it has none that is finite. */
  private static double normalise(Vectors vectors, int k) {
    float[] values = vectors.values();
    double squared =
        Kernels.get().squaredDistance(values, null, vectors.start(k), vectors.start(k + 1));
    if (squared == 0 || !Double.isFinite(squared)) {
      return 0;
    }
    float scale = (float) Math.min(Float.MAX_VALUE, 1 / Math.sqrt(squared));
    for (int i = vectors.start(k), end = vectors.start(k + 1); i < end; i++) {
      values[i] *= scale;
    }
    return squared;
  }
}
