package org.chocosgd.worker.model.math;

import java.util.Arrays;
import org.chocosgd.worker.model.Weights;

/**
 * Finds weights that are not finite. ReLU and max pooling can swallow a NaN, so the loss alone
 * would not show it. One thread uses it at a time.
 */
public final class FiniteCheck {
  private static final int BLOCK = 2048;

  private final float[] block = new float[BLOCK];
  private final float[] products = new float[BLOCK];

  public boolean holdsFor(Weights weights) {
    Arrays.fill(products, 0);
    absorb(weights.parameters());
    absorb(weights.statistics());
    for (float product : products) {
      if (Float.isNaN(product)) {
        return false;
      }
    }
    return true;
  }

  /** The JIT vectorizes a loop only if it indexes its arrays alike, hence the copy. */
  private void absorb(float[] values) {
    for (int start = 0; start < values.length; start += BLOCK) {
      int count = Math.min(BLOCK, values.length - start);
      System.arraycopy(values, start, block, 0, count);
      multiply(products, block, count);
    }
  }

  /** 0 · v is zero for a finite v, and NaN for any other. */
  private static void multiply(float[] products, float[] factors, int count) {
    for (int i = 0; i < count; i++) {
      products[i] *= factors[i];
    }
  }
}
