package org.chocosgd.common.collective;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.function.BinaryOperator;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Guard;
import org.chocosgd.common.mask.Masks;

/**
 * An agreement whose sums are masked. A number travels in fixed point, as an integer modulo a power
 * of two, so the sum is exact and the masks cancel.
 */
public final class MaskedSums implements Agreement {
  private static final int PIECE = 1 << 16;

  /** The highest bits are left free for the sum of the most workers there can be. */
  private static final int HEADROOM_BITS = 14;

  private enum Format {
    COUNT(6, 0),
    FLOAT(16, 64),
    /** It holds the sum of squares of any floats. */
    DOUBLE(64, 192);

    final int bytes;
    final int fractionBits;

    Format(int bytes, int fractionBits) {
      this.bytes = bytes;
      this.fractionBits = fractionBits;
    }

    /** Stands for any value that is this large, or not finite. */
    double limit() {
      return Math.scalb(1.0, Byte.SIZE * bytes - fractionBits - HEADROOM_BITS);
    }
  }

  private final Agreement plain;
  private final Masks masks;

  public MaskedSums(Agreement plain, Masks masks) {
    this.plain = plain;
    this.masks = masks;
  }

  @Override
  public byte[] combine(byte[] own, BinaryOperator<byte[]> merge) {
    return plain.combine(own, merge);
  }

  @Override
  public double[] sum(double... own) {
    return inFormat(Format.DOUBLE, own);
  }

  @Override
  public double[] sumCounts(double[] own) {
    return inFormat(Format.COUNT, own);
  }

  /** For sums of scaled values, which lie below 2⁴⁸ and need no digit below 2⁻⁶⁴. */
  public double[] sumModerate(double[] own) {
    return inFormat(Format.FLOAT, own);
  }

  /** The mean of so many workers' vectors. */
  public float[] average(float[] own, int workers) {
    float[] mean = new float[own.length];
    for (int from = 0; from < own.length; from += PIECE) {
      int first = from;
      double[] piece = new double[Math.min(PIECE, own.length - from)];
      Arrays.setAll(piece, i -> own[first + i]);
      double[] sums = inFormat(Format.FLOAT, piece);
      for (int i = 0; i < sums.length; i++) {
        if (!Double.isFinite(sums[i])) {
          throw new DivergedException("a value to average is too large or not finite");
        }
        mean[from + i] = (float) (sums[i] / workers);
      }
    }
    return mean;
  }

  private double[] inFormat(Format format, double[] own) {
    int width = format.bytes;
    byte[] masked = new byte[Math.multiplyExact(width, own.length)];
    for (int i = 0; i < own.length; i++) {
      write(format, own[i], masked, i * width);
    }
    masks.addTo(masked, width);
    byte[] all =
        whole(
            plain
                .guardedBy(Guard.MASK)
                .combine(masked, (a, b) -> Masks.add(1, whole(b, masked.length), a.clone(), width)),
            masked.length);
    double[] sums = new double[own.length];
    for (int i = 0; i < sums.length; i++) {
      double sum =
          Math.scalb(new BigInteger(all, i * width, width).doubleValue(), -format.fractionBits);
      sums[i] = sum > format.limit() / 2 ? Double.POSITIVE_INFINITY : sum;
    }
    return sums;
  }

  private static void write(Format format, double given, byte[] into, int at) {
    if (given == 0) {
      return;
    }
    double value = Math.abs(given) < format.limit() ? given : format.limit();
    int exponent = Math.getExponent(value) - 52;
    byte[] digits =
        BigInteger.valueOf((long) Math.scalb(value, -exponent))
            .shiftLeft(exponent + format.fractionBits)
            .toByteArray();
    Arrays.fill(into, at, at + format.bytes, (byte) (digits[0] >> 7));
    System.arraycopy(digits, 0, into, at + format.bytes - digits.length, digits.length);
  }

  private static byte[] whole(byte[] message, int length) {
    if (message.length != length) {
      throw new RunFailedException("a neighbour sent a masked sum of another length");
    }
    return message;
  }
}
