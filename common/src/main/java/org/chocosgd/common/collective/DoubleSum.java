package org.chocosgd.common.collective;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Agreement;

/** Sums short vectors of doubles, such as counts, over an {@link Agreement}. */
public final class DoubleSum {
  private DoubleSum() {}

  /** All workers give vectors of one length. */
  public static double[] over(Agreement agreement, double... own) {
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

  private static byte[] encode(double[] values) {
    ByteBuffer bytes = ByteBuffer.allocate(values.length * Double.BYTES);
    bytes.asDoubleBuffer().put(values);
    return bytes.array();
  }

  private static double[] decode(byte[] bytes, int length) {
    if (bytes.length != length * Double.BYTES) {
      throw new RunFailedException("a neighbour sent a sum of another length");
    }
    double[] values = new double[length];
    ByteBuffer.wrap(bytes).asDoubleBuffer().get(values);
    return values;
  }
}
