package org.chocosgd.common.compress;

/** Turns a bit per entry into a list of positions. */
final class BitPositions {
  /** Room that a list needs past its last position. */
  static final int SLACK = 3;

  private BitPositions() {}

  /** The length of an array that marks this many entries: an even number of words. */
  static int words(int entries) {
    return 2 * ((entries - 1) / Long.SIZE + 1);
  }

  /**
   * Appends {@code first + n} at {@code count} for each marked n below {@code entries}, in order,
   * and clears the marks. Returns the new count.
   */
  static int drain(int[] marks, int entries, int first, int[] positions, int count) {
    int next = count;
    int words = words(entries);
    for (int w = 0; w < words; w += 2) {
      long word = Integer.toUnsignedLong(marks[w]) | ((long) marks[w + 1] << Integer.SIZE);
      marks[w] = 0;
      marks[w + 1] = 0;
      int base = first + Integer.SIZE * w;
      int at = next;
      next += Long.bitCount(word);
      // Three at a time, needed or not: a branch on each of a few random bits is mispredicted.
      do {
        positions[at] = base + Long.numberOfTrailingZeros(word);
        word &= word - 1;
        positions[at + 1] = base + Long.numberOfTrailingZeros(word);
        word &= word - 1;
        positions[at + 2] = base + Long.numberOfTrailingZeros(word);
        word &= word - 1;
        at += 3;
      } while (word != 0);
    }
    return next;
  }
}
