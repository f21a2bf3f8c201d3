package org.chocosgd.common.compress;

import org.chocosgd.common.BadInputException;
import org.chocosgd.common.exchange.Message;

/**
 * Signed integers in a Rice code that adapts to their size. Each block of them begins with the
 * change of its shift from the block before, so rows that are nearly zero cost little.
 */
public final class IntegerCode {
  /** No value reaches 2 to this power, so that thousands of them add up without overflow. */
  public static final int MAX_BITS = 46;

  private static final int BLOCK = 32;

  /** Under the shift that is chosen, no unary part is this long. */
  private static final int MAX_QUOTIENT = 2 * BLOCK;

  /** Up to this shift, a value fits the int of the bit stream's own Rice code. */
  private static final int NARROW = 24;

  private IntegerCode() {}

  /** An upper bound on the bytes of so many values below 2^bits in magnitude. */
  public static int maxLength(int count, int bits) {
    long blocks = count / BLOCK + 1L;
    long all = (long) count * (bits + 4) + blocks * (2 * MAX_BITS + 4);
    if (all / Byte.SIZE > Message.MAX_LENGTH - BitWriter.SLACK) {
      throw new BadInputException(
          "a sum of " + count + " numbers could pass 2 GB; use a lower rank");
    }
    return (int) (all / Byte.SIZE);
  }

  /** Writes values[from, from + count). */
  public static void encode(long[] values, int from, int count, Message message) {
    long largest = 0;
    for (int i = from; i < from + count; i++) {
      largest |= zigzag(values[i]);
    }
    BitWriter out =
        new BitWriter(message, maxLength(count, Long.SIZE - Long.numberOfLeadingZeros(largest)));
    int shift = 0;
    for (int start = from; start < from + count; start += BLOCK) {
      shift = writeBlock(values, start, Math.min(start + BLOCK, from + count), shift, out);
    }
    out.finish();
  }

  /**
   * Adds the message's values onto sum[from, from + count).
   *
   * @throws org.chocosgd.common.RunFailedException if it is malformed
   */
  public static void add(Message message, int sender, long step, long[] sum, int from, int count) {
    BitReader in = new BitReader(message, sender, step);
    int shift = 0;
    for (int start = from; start < from + count; start += BLOCK) {
      shift += (int) signed(in.readRice(0, 2 * MAX_BITS + 1));
      if (shift < 0 || shift > MAX_BITS) {
        throw in.malformed("a shift is out of range");
      }
      addBlock(in, shift, sum, start, Math.min(start + BLOCK, from + count));
    }
    in.finish();
  }

  private static int writeBlock(long[] values, int from, int to, int before, BitWriter out) {
    long total = 0;
    for (int i = from; i < to; i++) {
      total += zigzag(values[i]);
    }
    int shift = 0;
    while (shift < MAX_BITS && (total >>> shift) >= 2L * (to - from)) {
      shift++;
    }
    out.writeRice((int) zigzag((long) shift - before), 0);
    for (int i = from; i < to; i++) {
      long value = zigzag(values[i]);
      if (shift <= NARROW) {
        out.writeRice((int) value, shift);
      } else {
        out.writeRice((int) (value >>> (shift - NARROW)), NARROW);
        out.write(value & ((1L << (shift - NARROW)) - 1), shift - NARROW);
      }
    }
    return shift;
  }

  private static void addBlock(BitReader in, int shift, long[] sum, int from, int to) {
    int high = Math.min(shift, NARROW);
    for (int i = from; i < to; i++) {
      long value = in.readRice(high, MAX_QUOTIENT << high);
      if (shift > NARROW) {
        value = (value << (shift - NARROW)) | in.read(shift - NARROW);
      }
      sum[i] += signed(value);
    }
  }

  private static long zigzag(long value) {
    return (value << 1) ^ (value >> 63);
  }

  private static long signed(long zigzag) {
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }
}
