package org.chocosgd.common.compress;

import org.chocosgd.common.vector.LaneSums;
import org.chocosgd.common.vector.Simd;
import org.jspecify.annotations.Nullable;

/**
 * The codecs' passes over every entry of a tensor. A pass reads v = a − b (v = a where b is null)
 * on [from, to), and hands it to {@link Tiles} a tile at a time. So the Vector API code is called
 * often enough to be compiled in the first steps, and several passes can share one trip to memory.
 *
 * <p>It keeps scratch space, so one thread uses it at a time.
 */
final class TensorPasses {
  /** The longest range that a selection takes at once. */
  static final int MAX_SELECTION = 4096;

  static final int FIRST_MIXER = 0x85EBCA6B;
  static final int SECOND_MIXER = 0xC2B2AE35;
  static final int BITS_OF_ONE = 0x3F800000;

  /** The bits of a distance from ½ that no rounding of floats could carry past 0 or 1. */
  static final int SURELY_ONE = Float.floatToRawIntBits(0.5f - 0x1p-20f);

  private static final int TILE = Tiles.SIZE;
  private static final Tiles SCALAR = new ScalarTiles();

  /** A class of its own, so that a short run never loads the Vector API. */
  private static final class Vectorised {
    static final Tiles TILES = new VectorTiles();
  }

  /** Stands in for a missing b, as a − 0 is a even for −0.0. */
  private static final float[] ZEROS = new float[TILE];

  private final LaneSums sums = new LaneSums();
  private final int[] others = new int[MAX_SELECTION / Integer.SIZE];
  private final int[] marks = new int[BitPositions.words(MAX_SELECTION)];

  static float entry(float[] a, float @Nullable [] b, int i) {
    return b == null ? a[i] : a[i] - b[i];
  }

  /** The bits of |value|, which sort as the magnitudes do, with NaN above infinity. */
  static int magnitude(float value) {
    return Float.floatToRawIntBits(value) & Integer.MAX_VALUE;
  }

  /** Uniform on [0, 1), from 32-bit multiplies and shifts of the index alone. */
  static float dither(long key, int index) {
    // MurmurHash3's finaliser, with half of the key entering before each multiplication.
    int h = index + (int) key;
    h = (h ^ (h >>> 16)) * FIRST_MIXER;
    h ^= (int) (key >>> 32);
    h = (h ^ (h >>> 13)) * SECOND_MIXER;
    return Float.intBitsToFloat((h >>> 9) | BITS_OF_ONE) - 1;
  }

  /** The implementation for the next tile, when this many entries are left. */
  static Tiles tiles(int left) {
    return left >= TILE && Simd.isInUse() ? Vectorised.TILES : SCALAR;
  }

  /** Stores v as floats from {@code out[at]} on. Returns whether all are finite. */
  boolean packFloats(float[] a, float @Nullable [] b, int from, int to, byte[] out, int at) {
    for (int left = to - from; left > 0; left -= TILE) {
      int i = to - left;
      int count = Math.min(TILE, left);
      int offset = at + Float.BYTES * (i - from);
      tiles(left).packFloats(a, i, orZeros(b), indexIn(b, i), count, out, offset);
      if (!tiles(left).allFinite(out, offset, count)) {
        return false;
      }
    }
    return true;
  }

  /** target += scale·q, for the floats q from {@code in[at]} on. Returns whether q is finite. */
  boolean addFloats(byte[] in, int at, float scale, float[] target, int from, int to) {
    for (int left = to - from; left > 0; left -= TILE) {
      int count = Math.min(TILE, left);
      int offset = at + Float.BYTES * (to - left - from);
      if (!tiles(left).allFinite(in, offset, count)) {
        return false;
      }
      tiles(left).addFloats(in, offset, scale, target, to - left, count);
    }
    return true;
  }

  /**
   * With the floats q_j that fill {@code in[j]}: publicCopy += q_0, and for j = 1, 2, … in turn,
   * pull += weights[j − 1]·(q_j − q_0). Returns −1, or stops at a q_j that is not finite and
   * returns j.
   */
  int applyFloats(byte[][] in, float[] weights, float[] publicCopy, float[] pull, int size) {
    for (int left = size; left > 0; left -= TILE) {
      int i = size - left;
      int count = Math.min(TILE, left);
      Tiles tiles = tiles(left);
      for (int j = 0; j < in.length; j++) {
        if (!tiles.allFinite(in[j], Float.BYTES * i, count)) {
          return j;
        }
      }
      tiles.addFloats(in[0], Float.BYTES * i, 1, publicCopy, i, count);
      for (int j = 1; j < in.length; j++) {
        tiles.pullFloats(in[j], in[0], Float.BYTES * i, weights[j - 1], pull, i, count);
      }
    }
    return -1;
  }

  /** Stores a bit per entry, set where v < 0, from {@code out[at]} on, and returns Σ|v|. */
  double packSigns(float[] a, float @Nullable [] b, int from, int to, byte[] out, int at) {

    for (int left = to - from; left > 0; left -= TILE) {
      int i = to - left;
      int count = Math.min(TILE, left);
      int offset = at + (i - from) / Byte.SIZE;
      tiles(left)
          .packSigns(a, i, orZeros(b), indexIn(b, i), count, out, offset, sums.lanesFor(count));
    }
    return sums.total();
  }

  /** target += ±value, by the signs from {@code in[at]} on. */
  void addSigns(byte[] in, int at, float value, float[] target, int from, int to) {
    for (int left = to - from; left > 0; left -= TILE) {
      int i = to - left;
      tiles(left).addSigns(in, at + (i - from) / Byte.SIZE, value, target, i, Math.min(TILE, left));
    }
  }

  /**
   * With q_j = ±scales[j] by the signs from {@code in[j][at]} on: publicCopy += q_0, and for j = 1,
   * 2, … in turn, pull += weights[j − 1]·(q_j − q_0).
   */
  void applySigns(
      byte[][] in,
      int at,
      float[] scales,
      float[] weights,
      float[] publicCopy,
      float[] pull,
      int from,
      int to) {
    for (int left = to - from; left > 0; left -= TILE) {
      int i = to - left;
      int count = Math.min(TILE, left);
      int offset = at + (i - from) / Byte.SIZE;
      Tiles tiles = tiles(left);
      if (in.length >= 3) {
        tiles.applyThreeSigns(in, offset, scales, weights, publicCopy, pull, i, count);
      } else {
        tiles.addSigns(in[0], offset, scales[0], publicCopy, i, count);
      }
      for (int j = in.length >= 3 ? 3 : 1; j < in.length; j++) {
        tiles.pullSigns(in[j], scales[j], in[0], scales[0], offset, weights[j - 1], pull, i, count);
      }
    }
  }

  /**
   * Appends, at {@code count}, the index and value of each entry whose {@link #magnitude} is above
   * {@code floor}. Returns the new count. The arrays have room for the range and {@link
   * BitPositions#SLACK}.
   */
  int selectAbove(
      float[] a,
      float @Nullable [] b,
      int from,
      int to,
      int floor,
      int[] indices,
      float[] values,
      int count) {
    for (int left = to - from; left > 0; left -= TILE) {
      int i = to - left;
      int word = (i - from) / Integer.SIZE;
      tiles(left)
          .markAbove(a, i, orZeros(b), indexIn(b, i), Math.min(TILE, left), floor, marks, word);
    }
    return listMarked(a, b, from, to, indices, values, count);
  }

  /**
   * Lists the index and value of each entry where |v·factor| is above {@link #dither} or is NaN,
   * and returns their number. The arrays have room for the range and {@link BitPositions#SLACK}.
   */
  int selectDithered(
      float[] a,
      float @Nullable [] b,
      int from,
      int to,
      float factor,
      long key,
      int[] indices,
      float[] values) {
    for (int left = to - from; left > 0; left -= TILE) {
      int i = to - left;
      int count = Math.min(TILE, left);
      int word = (i - from) / Integer.SIZE;
      tiles(left).markDithered(a, i, orZeros(b), indexIn(b, i), count, factor, key, marks, word);
    }
    return listMarked(a, b, from, to, indices, values, 0);
  }

  /**
   * As {@link #selectDithered} on {@link #MAX_SELECTION} entries, but those whose level is surely 1
   * are not listed. They go into {@code ones} and {@code signs}, as {@link Tiles#markOnes} leaves
   * them.
   */
  int selectBesideOnes(
      float[] a,
      float @Nullable [] b,
      int from,
      float factor,
      long key,
      int[] ones,
      int[] signs,
      int[] indices,
      float[] values) {
    for (int n = 0; n < MAX_SELECTION; n += TILE) {
      tiles(TILE)
          .markOnes(
              a,
              from + n,
              orZeros(b),
              indexIn(b, from + n),
              factor,
              key,
              ones,
              others,
              signs,
              n / Integer.SIZE);
    }
    for (int w = 0; w < others.length; w++) {
      for (int word = others[w]; word != 0; word &= word - 1) {
        int row = Integer.SIZE - 1 - Integer.numberOfTrailingZeros(word);
        int n = w / Tiles.COLUMNS * TILE + row * Tiles.COLUMNS + w % Tiles.COLUMNS;
        marks[n / Integer.SIZE] |= 1 << (n % Integer.SIZE);
      }
    }
    return listMarked(a, b, from, from + MAX_SELECTION, indices, values, 0);
  }

  /** target += ±value, at the entries from {@code from} on that such words mark. */
  static void addOnes(int[] ones, int[] signs, float value, float[] target, int from) {
    for (int n = 0; n < MAX_SELECTION; n += TILE) {
      tiles(TILE).addOnes(ones, signs, n / Integer.SIZE, value, target, from + n);
    }
  }

  private int listMarked(
      float[] a, float @Nullable [] b, int from, int to, int[] indices, float[] values, int count) {
    int end = BitPositions.drain(marks, to - from, from, indices, count);
    for (int n = count; n < end; n++) {
      values[n] = entry(a, b, indices[n]);
    }
    return end;
  }

  private static float[] orZeros(float @Nullable [] b) {
    return b == null ? ZEROS : b;
  }

  private static int indexIn(float @Nullable [] b, int i) {
    return b == null ? 0 : i;
  }
}
