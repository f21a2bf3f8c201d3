package org.chocosgd.common.collective;

/** An all-reduce of integers, whose result does not depend on the order in which they are added. */
public interface IntegerSum {
  /**
   * The bits that hold each sum with its sign: {@code bits} for the first {@code count} values, and
   * {@code restBits} for any others. Masked values are sent in exactly so many.
   */
  record Widths(int count, int bits, int restBits) {
    public static Widths all(int bits) {
      return new Widths(0, bits, bits);
    }

    int at(int index) {
      return index < count ? bits : restBits;
    }
  }

  /**
   * Replaces the values with their sum over all workers. A change of workers leaves them in any
   * state.
   *
   * @param step names the message in a complaint
   */
  void sum(long[] values, Widths widths, long step);

  /** The workers whose values a sum covers. */
  int workers();
}
