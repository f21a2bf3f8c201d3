package org.chocosgd.worker.model.math;

import java.nio.FloatBuffer;
import org.chocosgd.common.random.SeededRandom;

/** The factors of dropout: 1 / keep with the probability keep, and else 0. */
public final class DropoutMask {
  private DropoutMask() {}

  public static void draw(long seed, double keep, FloatBuffer mask, int count) {
    SeededRandom random = new SeededRandom(seed);
    float scale = (float) (1 / keep);
    long bound = Math.round(keep * 0x1p53);
    for (int i = 0; i < count; i++) {
      // The sign bit stands in for a branch that no processor could predict.
      mask.put(i, scale * (int) (((random.nextLong() >>> 11) - bound) >>> 63));
    }
  }
}
