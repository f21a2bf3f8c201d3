package org.chocosgd.common.compress;

/**
 * The non-zero QSGD levels of up to {@link #SIZE} neighbouring entries, and their code. Each block
 * takes a sparse code, or the dense one where that might be longer, so no input costs much over B
 * bits an entry.
 */
final class LevelBlock {
  static final int SIZE = 4096;

  private static final int MODE_BITS = 2;
  private static final int EMPTY = 0;
  private static final int ONES = 1;
  private static final int SPARSE = 2;
  private static final int DENSE = 3;
  private static final int SHIFT_BITS = 4;

  /** Level s needs |v| > ‖v‖(s − 1)/s ≥ ‖v‖/2: three entries, or four with a rounded norm. */
  private static final int MAX_TOP_LEVELS = 4;

  private final int bits;
  private final int topLevel;
  private final int[] positions = new int[SIZE];

  /** 2·level, plus 1 if the entry is negative. */
  private final int[] codes = new int[SIZE];

  private int count;

  /** Σ(level − 1). */
  private int excess;

  LevelBlock(int bits) {
    this.bits = bits;
    topLevel = 1 << (bits - 1);
  }

  /** A bound on all the blocks of a tensor. */
  static long maxBits(int bits, int size) {
    return (long) bits * size + MODE_BITS * ((size - 1L) / SIZE + 1) + MAX_TOP_LEVELS;
  }

  void clear() {
    count = 0;
    excess = 0;
  }

  /** Appends a level of 1 or more at a later position. The sign bit is 1 for negative. */
  void add(int position, int level, int signBit) {
    positions[count] = position;
    codes[count++] = 2 * level + signBit;
    excess += level - 1;
  }

  int count() {
    return count;
  }

  int position(int i) {
    return positions[i];
  }

  int signedLevel(int i) {
    return (codes[i] >>> 1) * (1 - 2 * (codes[i] & 1));
  }

  void write(int length, BitWriter out) {
    if (count == 0) {
      out.write(EMPTY, MODE_BITS);
      return;
    }
    long sparseBits = countBits(length) + RiceParameter.maxBits(count, length - count) + count;
    if (excess > 0) {
      sparseBits += SHIFT_BITS + RiceParameter.maxBits(count, excess);
    }
    if (sparseBits <= (long) bits * length) {
      out.write(excess > 0 ? SPARSE : ONES, MODE_BITS);
      writeSparse(length, out);
    } else {
      out.write(DENSE, MODE_BITS);
      writeDense(length, out);
    }
  }

  void read(int length, BitReader in) {
    clear();
    int mode = in.read(MODE_BITS);
    if (mode == DENSE) {
      readDense(length, in);
    } else if (mode != EMPTY) {
      readSparse(length, mode == SPARSE, in);
    }
  }

  private void writeSparse(int length, BitWriter out) {
    out.write(count - 1, countBits(length));
    int gapShift = RiceParameter.shift(count, length - count);
    int levelShift = RiceParameter.shift(count, excess);
    if (excess > 0) {
      out.write(levelShift, SHIFT_BITS);
    }
    int next = 0;
    for (int i = 0; i < count; i++) {
      if (excess > 0) {
        out.writeLevel(positions[i] - next, gapShift, codes[i], levelShift);
      } else {
        out.writeEntry(positions[i] - next, gapShift, codes[i] & 1, 1);
      }
      next = positions[i] + 1;
    }
  }

  private void readSparse(int length, boolean hasLevels, BitReader in) {
    int entries = in.read(countBits(length)) + 1;
    if (entries > length) {
      throw in.malformed("a block has more levels than entries");
    }
    int gapShift = RiceParameter.shift(entries, length - entries);
    if (hasLevels) {
      in.readLevels(entries, gapShift, length, positions, in.read(SHIFT_BITS), topLevel, codes);
    } else {
      in.readEntries(entries, gapShift, 0, length, positions, 1, codes);
      for (int i = 0; i < entries; i++) {
        codes[i] += 2;
      }
    }
    count = entries;
  }

  /** B bits hold a sign and a level below s. "Minus zero" stands for s, and its sign follows. */
  private void writeDense(int length, BitWriter out) {
    for (int position = 0, i = 0; position < length; position++) {
      int code = i < count && positions[i] == position ? codes[i++] : 0;
      if (code >>> 1 == topLevel) {
        out.write(1 | ((code & 1) << bits), bits + 1);
      } else {
        out.write(code, bits);
      }
    }
  }

  private void readDense(int length, BitReader in) {
    for (int position = 0; position < length; position++) {
      int code = in.read(bits);
      if (code == 1) {
        add(position, topLevel, in.read(1));
      } else if (code != 0) {
        add(position, code >>> 1, code & 1);
      }
    }
  }

  /** The width that holds count − 1. */
  private static int countBits(int length) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(length - 1);
  }
}
