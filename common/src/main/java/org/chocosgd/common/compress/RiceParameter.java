package org.chocosgd.common.compress;

/** The choice of a Rice code for {@code count} numbers that add up to at most {@code total}. */
final class RiceParameter {
  private RiceParameter() {}

  /** The shift with the least {@link #maxBits}, the smallest if several tie. */
  static int shift(int count, int total) {
    int shift = 0;
    while ((total >>> shift) - (total >>> (shift + 1)) > count) {
      shift++;
    }
    return shift;
  }

  /** A bound that holds however the total is split, as Σ⌊g/2^r⌋ ≤ ⌊Σg/2^r⌋. */
  static long maxBits(int count, int total) {
    int shift = shift(count, total);
    return (long) count * (shift + 1) + (total >>> shift);
  }
}
