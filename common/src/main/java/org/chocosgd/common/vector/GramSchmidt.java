package org.chocosgd.common.vector;

import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.ThinProducts.Vectors;

/**
 * Makes vectors orthonormal, with the same bits on any processor. The two kinds round differently,
 * so a rule that changed its kind would no longer repeat its models. One thread at a time.
 */
public abstract class GramSchmidt {
  private GramSchmidt() {}

  /** The modified form, which sums in double and in index order. */
  public static GramSchmidt modified() {
    return new Modified();
  }

  /** The classical form on the vector kernels. A second pass makes it as exact as the modified. */
  public static GramSchmidt classical() {
    return new Classical();
  }

  /** In place. A random vector replaces one that is zero, or in the span of those before it. */
  public final void orthonormalise(Vectors vectors, SeededRandom random) {
    for (int k = 0; k < vectors.count(); k++) {
      while (!orthonormalise(vectors, k)) {
        for (int i = 0; i < vectors.length(); i++) {
          vectors.values()[vectors.start(k) + i] = (float) (random.nextDouble() - 0.5);
        }
      }
    }
  }

  /**
   * Takes the earlier vectors out of one, and returns whether more than rounding error was left.
   */
  abstract boolean orthonormalise(Vectors vectors, int k);

  private static final class Modified extends GramSchmidt {
    /** The least part of its squared norm that a vector must keep. */
    private static final double DEPENDENT = 1e-8;

    private double[] work = {};

    @Override
    boolean orthonormalise(Vectors vectors, int k) {
      float[] values = vectors.values();
      int length = vectors.length();
      int start = vectors.start(k);
      if (work.length < length) {
        work = new double[length];
      }
      for (int i = 0; i < length; i++) {
        work[i] = values[start + i];
      }
      double before = squaredNorm(length);
      double after = before;
      // The earlier vectors are rounded to float. A second pass removes what that leaves behind.
      for (int pass = 0; pass < 2 && k > 0 && (pass == 0 || after < before / 100); pass++) {
        for (int earlier = 0; earlier < k; earlier++) {
          removeComponent(values, vectors.start(earlier), length);
        }
        after = squaredNorm(length);
      }
      if (!(after > DEPENDENT * before)) {
        return false;
      }
      double scale = 1 / Math.sqrt(after);
      for (int i = 0; i < length; i++) {
        values[start + i] = (float) (scale * work[i]);
      }
      return true;
    }

    private void removeComponent(float[] values, int start, int length) {
      double dot = 0;
      for (int i = 0; i < length; i++) {
        dot += work[i] * values[start + i];
      }
      for (int i = 0; i < length; i++) {
        work[i] -= dot * values[start + i];
      }
    }

    private double squaredNorm(int length) {
      double sum = 0;
      for (int i = 0; i < length; i++) {
        sum += work[i] * work[i];
      }
      return sum;
    }
  }

  private static final class Classical extends GramSchmidt {
    private static final double DEPENDENT = 1e-10;

    private final ThinProducts products = new ThinProducts();

    @Override
    boolean orthonormalise(Vectors vectors, int k) {
      if (normalise(vectors, k) == 0) {
        return false;
      }
      float[] components = new float[k];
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
              .addScaled(
                  -components[j], values, vectors.start(j), values, vectors.start(k), length);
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
}
