package org.chocosgd.common.compress;

import org.chocosgd.common.exchange.Message;

/** Writes a message as a stream of bits, lowest bit first, one word store per field. */
final class BitWriter {
  /** Room past the last byte, so that every store can be a whole word. */
  static final int SLACK = Long.BYTES;

  private static final int MAX_FIELD = 56;

  private final Message message;
  private final byte[] bytes;
  private int at;
  private long pending;
  private int pendingBits;

  BitWriter(Message message, int maxLength) {
    this.message = message;
    bytes = message.reserve(maxLength + SLACK);
  }

  /** Writes a value below 2^bits, for up to 56 bits. */
  void write(long value, int bits) {
    long word = pending | (value << pendingBits);
    int filled = pendingBits + bits;
    LittleEndian.setWord(bytes, at, word);
    at += filled >>> 3;
    pending = word >>> (filled & ~7);
    pendingBits = filled & 7;
  }

  void writeFloat(float value) {
    write(Integer.toUnsignedLong(Float.floatToRawIntBits(value)), Float.SIZE);
  }

  /** The Rice code: value >> shift zeros, a one, and the low {@code shift} bits. */
  void writeRice(int value, int shift) {
    int zeros = value >>> shift;
    while (zeros > MAX_FIELD - 1 - shift) {
      int run = Math.min(zeros, MAX_FIELD);
      write(0, run);
      zeros -= run;
    }
    long low = value & ((1L << shift) - 1);
    write(((low << 1) | 1) << zeros, zeros + 1 + shift);
  }

  /** A gap in Rice(shift), and then a field of up to 32 bits. */
  void writeEntry(int gap, int shift, long field, int fieldBits) {
    int zeros = gap >>> shift;
    if (zeros > MAX_FIELD - 1 - shift - fieldBits) {
      writeRice(gap, shift);
      write(field, fieldBits);
    } else {
      long rest = (field << shift) | (gap & ((1L << shift) - 1));
      write(((rest << 1) | 1) << zeros, zeros + 1 + shift + fieldBits);
    }
  }

  /**
   * A gap in Rice(gapShift), the sign of a code of 2·level + sign, and level − 1 in Rice(shift).
   */
  void writeLevel(int gap, int gapShift, int code, int shift) {
    int excess = (code >>> 1) - 1;
    int zeros = excess >>> shift;
    if (zeros + shift + 2 > Integer.SIZE) {
      writeEntry(gap, gapShift, code & 1, 1);
      writeRice(excess, shift);
    } else {
      long level = (((excess & ((1L << shift) - 1)) << 1) | 1) << zeros;
      writeEntry(gap, gapShift, (level << 1) | (code & 1), zeros + shift + 2);
    }
  }

  /**
   * At a byte boundary, leaves {@code count} bytes for the caller to fill. Returns their offset.
   */
  int claim(int count) {
    at += count;
    return at - count;
  }

  byte[] bytes() {
    return bytes;
  }

  void finish() {
    message.setLength(pendingBits == 0 ? at : at + 1);
  }
}
