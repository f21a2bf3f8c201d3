package org.chocosgd.common.compress;

import org.chocosgd.common.vector.LaneSums;

/**
 * The arithmetic of {@link TensorPasses} on a tile of {@code count} entries, at most {@link #SIZE}.
 * All implementations give bit-for-bit the same results. Entry n of the input is v = a[i + n] − b[j
 * + n].
 *
 * <p>The signs of a whole tile fill {@link #COLUMNS} words: entry 16·row + column is bit 31 − row
 * of word {@code column}. A vector of any width then packs and unpacks them with shifts alone, each
 * lane keeping to its own word. The signs of a shorter tile follow each other, lowest bit first.
 */
interface Tiles {
  int COLUMNS = LaneSums.LANES;
  int SIZE = COLUMNS * Integer.SIZE;

  /** Stores v as floats from {@code out[at]} on. */
  void packFloats(float[] a, int i, float[] b, int j, int count, byte[] out, int at);

  /** Whether the floats from {@code in[at]} on are all finite. */
  boolean allFinite(byte[] in, int at, int count);

  /** target += scale·q, for the floats q from {@code in[at]} on. */
  void addFloats(byte[] in, int at, float scale, float[] target, int from, int count);

  /** pull += weight·(q − own), for floats at the same offset. */
  void pullFloats(byte[] in, byte[] own, int at, float weight, float[] pull, int from, int count);

  /** Stores a bit per entry, set where v < 0, and adds |v| to the lanes of a {@link LaneSums}. */
  void packSigns(float[] a, int i, float[] b, int j, int count, byte[] out, int at, float[] lanes);

  /** target += ±value, by the signs from {@code in[at]} on. */
  void addSigns(byte[] in, int at, float value, float[] target, int from, int count);

  /** pull += weight·(±scale − ±ownScale), by signs at the same offset. */
  void pullSigns(
      byte[] in,
      float scale,
      byte[] own,
      float ownScale,
      int at,
      float weight,
      float[] pull,
      int from,
      int count);

  /**
   * {@link #addSigns} of message 0 onto the public copy, then {@link #pullSigns} of messages 1 and
   * 2: all that a ring needs, and the start of any denser graph.
   */
  default void applyThreeSigns(
      byte[][] in,
      int at,
      float[] scales,
      float[] weights,
      float[] publicCopy,
      float[] pull,
      int from,
      int count) {
    addSigns(in[0], at, scales[0], publicCopy, from, count);
    pullSigns(in[1], scales[1], in[0], scales[0], at, weights[0], pull, from, count);
    pullSigns(in[2], scales[2], in[0], scales[0], at, weights[1], pull, from, count);
  }

  /**
   * Fills words from {@code marks[at]} on with a bit per entry, lowest bit first, set where {@link
   * TensorPasses#magnitude} of v is above {@code floor}, which is at least −1.
   */
  void markAbove(float[] a, int i, float[] b, int j, int count, int floor, int[] marks, int at);

  /** The same, where |v·factor| is above {@link TensorPasses#dither} of i + n, or is NaN. */
  void markDithered(
      float[] a, int i, float[] b, int j, int count, float factor, long key, int[] marks, int at);

  /**
   * Sorts the entries of a whole tile that {@link #markDithered} would mark, into words from {@code
   * at} on that are laid out as the signs are: {@code ones} where |v·factor| − dither is surely
   * between 0 and 1, and else {@code others}. {@code signs} gets every entry's sign bit.
   */
  void markOnes(
      float[] a,
      int i,
      float[] b,
      int j,
      float factor,
      long key,
      int[] ones,
      int[] others,
      int[] signs,
      int at);

  /** target += ±value on a whole tile, where such words have a one. */
  void addOnes(int[] ones, int[] signs, int at, float value, float[] target, int from);
}
