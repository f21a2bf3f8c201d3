package org.chocosgd.common.compress;

import java.util.function.IntUnaryOperator;
import org.chocosgd.common.exchange.Message;

/** Integers as their lowest bits. Masked ones are uniform, so no code would make them shorter. */
public final class PackedIntegers {
  private PackedIntegers() {}

  /**
   * Writes values[from, from + count).
   *
   * @param bits for each place in the message, up to 56
   */
  public static void encode(
      long[] values, int from, int count, IntUnaryOperator bits, Message message) {
    BitWriter out = new BitWriter(message, count * Long.BYTES);
    for (int i = 0; i < count; i++) {
      int width = bits.applyAsInt(i);
      out.write(values[from + i] & ((1L << width) - 1), width);
    }
    out.finish();
  }

  /**
   * Adds the message's values onto sum[from, from + count).
   *
   * @throws org.chocosgd.common.RunFailedException if it has another length
   */
  public static void add(
      Message message,
      int sender,
      long step,
      long[] sum,
      int from,
      int count,
      IntUnaryOperator bits) {
    BitReader in = new BitReader(message, sender, step);
    for (int i = 0; i < count; i++) {
      int width = bits.applyAsInt(i);
      long value = Integer.toUnsignedLong(in.read(Math.min(width, Integer.SIZE)));
      if (width > Integer.SIZE) {
        value |= (long) in.read(width - Integer.SIZE) << Integer.SIZE;
      }
      sum[from + i] += value;
    }
    in.finish();
  }
}
