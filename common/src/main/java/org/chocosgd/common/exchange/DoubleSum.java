package org.chocosgd.common.exchange;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.chocosgd.common.RunFailedException;

/** Sums short vectors of doubles, such as counts, over an {@link Agreement}. */
final class DoubleSum {
  private static final int ENTRY_BYTES = Integer.BYTES + Double.BYTES;

  private DoubleSum() {}

  /** All workers give vectors of one length. */
  static double[] over(Agreement agreement, double... own) {
    byte[] all =
        agreement.combine(
            encode(own),
            (a, b) -> {
              double[] sum = decode(a, own.length);
              double[] other = decode(b, own.length);
              Arrays.setAll(sum, i -> sum[i] + other[i]);
              return encode(sum);
            });
    return decode(all, own.length);
  }

  /** The length, then the place and value of all but the zeros, which fill most of a histogram. */
  static byte[] encode(double[] values) {
    int[] places = IntStream.range(0, values.length).filter(i -> values[i] != 0).toArray();
    ByteBuffer bytes = ByteBuffer.allocate(Integer.BYTES + places.length * ENTRY_BYTES);
    bytes.putInt(values.length);
    for (int place : places) {
      bytes.putInt(place).putDouble(values[place]);
    }
    return bytes.array();
  }

  static double[] decode(byte[] bytes, int length) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    check(bytes.length % ENTRY_BYTES == Integer.BYTES && in.getInt() == length);
    double[] values = new double[length];
    while (in.hasRemaining()) {
      int place = in.getInt();
      check(place >= 0 && place < length);
      values[place] = in.getDouble();
    }
    return values;
  }

  private static void check(boolean fits) {
    if (!fits) {
      throw new RunFailedException("a neighbour sent a sum of another length");
    }
  }
}
