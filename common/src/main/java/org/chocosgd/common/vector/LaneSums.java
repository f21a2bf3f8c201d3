package org.chocosgd.common.vector;

/**
 * A long sum whose order does not depend on the width of the vectors that compute it. Term i goes
 * to the float lane i mod {@link #LANES}, with no fused multiply-add. After every {@link #RUN}
 * terms, and at the end, the lanes go in order into one double.
 */
public final class LaneSums {
  public static final int LANES = 16;
  private static final int RUN = 2048;

  private final float[] lanes = new float[LANES];
  private int terms;
  private double total;

  /**
   * The lanes, for the caller to add the next {@code count} terms to. Every count but the last is
   * the same power of two, from {@link #LANES} to {@link #RUN}.
   */
  public float[] lanesFor(int count) {
    if (terms == RUN) {
      drain();
    }
    terms += count;
    return lanes;
  }

  /** Ends the sum, so that the next may begin. */
  public double total() {
    drain();
    double sum = total;
    total = 0;
    return sum;
  }

  private void drain() {
    double sum = total;
    for (int i = 0; i < LANES; i++) {
      sum += lanes[i];
      lanes[i] = 0;
    }
    total = sum;
    terms = 0;
  }
}
