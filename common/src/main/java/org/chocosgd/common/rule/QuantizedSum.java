package org.chocosgd.common.rule;

import java.util.Arrays;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.collective.IntegerSum;
import org.chocosgd.common.compress.IntegerCode;
import org.chocosgd.common.vector.Kernels;

/**
 * The mean of the workers' floats, summed as integers. The vector has columns, each rounded to a
 * grid that all workers share: it spans twelve times the column's root mean square in the round
 * before. The squares of this round travel behind the integers, as multiples of those of the last.
 */
final class QuantizedSum {
  private static final double SPAN = 12;

  /** A column's mean square of the last round, in the units in which the next is summed. */
  private static final double SQUARE_UNITS = 1 << 10;

  /** So a grid grows 256-fold at most in a round, and shrinks 32-fold. */
  private static final long MOST_SQUARE_UNITS = 1L << 26;

  /** With their signs: of those units, and of a double's exponent. */
  private static final int SQUARE_BITS = 28;

  private static final int EXPONENT_BITS = 12;

  private static final float SMALLEST = 1e-25f;

  /** The grid of a column that is zero on all workers in the first round. */
  private static final int UNKNOWN_EXPONENT = -20;

  /** Column c is [starts[c], starts[c + 1]). */
  private final int[] starts;

  private final int columns;
  private final int bits;
  private final boolean endsWithFlags;
  private final double most;
  private final double span;
  private final long[] integers;
  private final double[] units;

  /** From {@link #firstSize} on, each column's root mean square in its last round, or zero. */
  private final float[] sizes;

  private final int firstSize;

  private final float[] nextSizes;

  /**
   * @param endsWithFlags whether the last column holds only 0 and 1, and so has a grid of whole
   *     numbers
   */
  QuantizedSum(int[] lengths, int bits, boolean endsWithFlags, float[] sizes, int firstSize) {
    this.sizes = sizes;
    this.firstSize = firstSize;
    this.endsWithFlags = endsWithFlags;
    this.bits = bits;
    columns = lengths.length;
    starts = new int[columns + 1];
    Arrays.setAll(starts, c -> c == 0 ? 0 : starts[c - 1] + lengths[c - 1]);
    most = (double) ((1L << (bits - 1)) - 1);
    // Beyond 16 bits, half of each further bit widens the grid, so that next to nothing is cut off.
    span = Math.scalb(SPAN, Math.max(0, bits - 16) / 2);
    integers = new long[length() + columns];
    units = new double[columns];

    nextSizes = new float[columns];
  }

  int length() {
    return starts[columns];
  }

  /** For so many values in so many columns. */
  static int maxMessageLength(int values, int columns, int bits) {
    // A sum of the most workers there can be has twelve bits more, and a square may be in any
    // block.
    return IntegerCode.maxLength(values + columns, Math.max(bits, 27) + 12);
  }

  /** Rounds this worker's values to the grid in place, and writes the mean of all workers'. */
  void take(float[] values, float[] mean, IntegerSum sum, long step) {
    if (columns == 0) {
      return;
    }
    double[] squares = new double[columns];
    Arrays.setAll(squares, c -> meanSquare(values, c));
    float[] before = Arrays.copyOfRange(sizes, firstSize, firstSize + columns);
    for (int c = 0; c < columns; c++) {
      if (before[c] == 0) {
        before = firstSizes(squares, sum, step);
      }
    }
    for (int c = 0; c < columns; c++) {
      units[c] = endsWithFlags && c == columns - 1 ? 1 : span * before[c] / most;
      round(values, c);
      double ratio = squares[c] / ((double) before[c] * before[c]);
      integers[length() + c] = Math.min(MOST_SQUARE_UNITS, (long) Math.ceil(SQUARE_UNITS * ratio));
    }
    sum.sum(
        integers,
        new IntegerSum.Widths(length(), bits + carryBits(sum), SQUARE_BITS + carryBits(sum)),
        step);
    for (int c = 0; c < columns; c++) {
      double unit = units[c] / sum.workers();
      for (int i = starts[c]; i < starts[c + 1]; i++) {
        mean[i] = (float) (unit * (double) integers[i]);
      }
      double ratio = (double) integers[length() + c] / SQUARE_UNITS / sum.workers();
      double size = ratio > 0 ? before[c] * Math.sqrt(ratio) : before[c];
      nextSizes[c] = (float) Math.min(Float.MAX_VALUE, Math.max(SMALLEST, size));
    }
  }

  /** The round has been completed, so the next takes its grid from this one. */
  void commit() {
    System.arraycopy(nextSizes, 0, sizes, firstSize, columns);
  }

  /** What a sum over all workers needs beyond the bits of one value. */
  private static int carryBits(IntegerSum sum) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(sum.workers() - 1);
  }

  private double meanSquare(float[] values, int column) {
    double sum = Kernels.get().squaredDistance(values, null, starts[column], starts[column + 1]);
    if (!Double.isFinite(sum)) {
      throw new DivergedException("a value to send is not finite");
    }
    return sum / (starts[column + 1] - starts[column]);
  }

  private void round(float[] values, int column) {
    double unit = units[column];
    double perUnit = 1 / unit;
    for (int i = starts[column]; i < starts[column + 1]; i++) {
      double level = Math.rint(values[i] * perUnit);
      level = level > most ? most : level < -most ? -most : level;
      integers[i] = (long) level;
      values[i] = (float) (level * unit);
    }
  }

  /** With no round before, the workers agree on the mean order of magnitude of each column. */
  private float[] firstSizes(double[] squares, IntegerSum sum, long step) {
    long[] exponents = new long[2 * columns];
    for (int c = 0; c < columns; c++) {
      if (squares[c] > 0) {
        exponents[c] = Math.getExponent(squares[c]) + 1L;
        exponents[columns + c] = 1;
      }
    }
    sum.sum(exponents, IntegerSum.Widths.all(EXPONENT_BITS + carryBits(sum)), step);
    float[] first = new float[columns];
    for (int c = 0; c < columns; c++) {
      long counted = exponents[columns + c];
      double exponent = counted > 0 ? exponents[c] / (2.0 * counted) : UNKNOWN_EXPONENT;
      first[c] = (float) Math.min(Float.MAX_VALUE, Math.max(SMALLEST, StrictMath.pow(2, exponent)));
    }
    return first;
  }
}
