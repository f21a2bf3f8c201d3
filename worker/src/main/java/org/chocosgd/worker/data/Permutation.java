package org.chocosgd.worker.data;

import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;

/**
 * A seeded order of [0, size) that needs no table, so any step's rows cost the same to find: a
 * Feistel network over a power of four, applied again until the result is in range.
 */
public final class Permutation {
  private static final int ROUNDS = 6;
  // Narrower halves favour some orders.
  private static final int MIN_HALF_BITS = 3;

  private Permutation() {}

  public static int at(long key, int size, int index) {
    int bits = Integer.SIZE - Integer.numberOfLeadingZeros(size - 1);
    int half = Math.max(MIN_HALF_BITS, (bits + 1) / 2);
    long mask = (1L << half) - 1;
    long value = index;
    do {
      long left = value >>> half;
      long right = value & mask;
      for (int round = 0; round < ROUNDS; round++) {
        long mixed = left ^ (SeededRandom.key(key, right * ROUNDS + round) & mask);
        left = right;
        right = mixed;
      }
      value = (left << half) | right;
    } while (value >= size);
    return (int) value;
  }

  /** The values at {@code first}, {@code first + stride} and so on below {@code end}, ascending. */
  public static int[] pick(long key, int size, int first, int stride, int end) {
    return IntStream.iterate(first, i -> i < end, i -> i + stride)
        .map(i -> at(key, size, i))
        .sorted()
        .toArray();
  }
}
