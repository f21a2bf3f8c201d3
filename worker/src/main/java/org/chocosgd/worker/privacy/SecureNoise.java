package org.chocosgd.worker.privacy;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.stream.IntStream;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * The randomness on which privacy rests: AES-256 in counter mode, under a key from {@link
 * SecureRandom} that is never stored. One thread uses it at a time.
 */
public final class SecureNoise {
  static final int KEY_BYTES = 32;

  private static final int BUFFER_BYTES = 8192;

  /**
   * The cipher is 25 times slower until the JIT has put in the processor's AES instructions, and
   * the JIT goes by the number of calls. So the first bytes are made in this many short calls.
   */
  private static final int SHORT_CALLS = 100_000;

  private static final int SHORT_CALL_BYTES = 64;

  private static final byte[] ZEROS = new byte[BUFFER_BYTES];
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private final Cipher cipher;
  private final byte[] buffer = new byte[BUFFER_BYTES];
  private int position = BUFFER_BYTES;
  private long calls;

  public SecureNoise() {
    this(freshKey());
  }

  SecureNoise(byte[] key) {
    try {
      cipher = Cipher.getInstance("AES/CTR/NoPadding");
      cipher.init(
          Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"), new IvParameterSpec(new byte[16]));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JVM lacks AES-256 in counter mode", e);
    }
  }

  public long nextLong() {
    if (position == BUFFER_BYTES) {
      refill();
    }
    long bits = (long) LONGS.get(buffer, position);
    position += Long.BYTES;
    return bits;
  }

  /** Uniform on [0, 1). */
  public double nextDouble() {
    return (nextLong() >>> 11) * 0x1p-53;
  }

  /**
   * Overwrites the values with independent Gaussians of mean 0. Each is drawn as a double and then
   * rounded, so the floats have no gaps that could give away what they were added to.
   */
  public void fillGaussian(float[] values, double deviation) {
    if (!(deviation >= 0 && Double.isFinite(deviation))) {
      throw new IllegalArgumentException("a deviation of " + deviation);
    }
    int filled = 0;
    while (filled < values.length) {
      filled = fillFromCores(values, filled, deviation);
      if (filled < values.length) {
        values[filled++] = (float) (deviation * nextGaussian());
      }
    }
  }

  /** Takes each of the rows independently with this probability, and gives them in order. */
  public int[] poissonSample(int rows, double rate) {
    if (rows < 0 || !(rate >= 0 && rate <= 1)) {
      throw new IllegalArgumentException(rows + " rows at the rate " + rate);
    }
    if (rate == 0) {
      return new int[0];
    }
    // The number of rows left out before the next one that is taken is geometric.
    double logMiss = Math.log1p(-rate);
    IntStream.Builder sample = IntStream.builder();
    for (double row = gap(logMiss); row < rows; row += 1 + gap(logMiss)) {
      sample.add((int) row);
    }
    return sample.build().toArray();
  }

  private double gap(double logMiss) {
    return Math.floor(nextExponential() / -logMiss);
  }

  /**
   * The common case of {@link #nextGaussian} in a loop without calls. It stops before a word that
   * needs more, or at the buffer's end, and returns the index of the first value not filled.
   */
  private int fillFromCores(float[] values, int from, double deviation) {
    int start = position;
    int count = Math.min(values.length - from, (BUFFER_BYTES - start) / Long.BYTES);
    int done = 0;
    for (; done < count; done++) {
      long bits = (long) LONGS.get(buffer, start + done * Long.BYTES);
      double x = Ziggurat.point(bits);
      if (!Ziggurat.inCore(bits, x)) {
        break;
      }
      values[from + done] = (float) (deviation * x);
    }
    position = start + done * Long.BYTES;
    return from + done;
  }

  private double nextGaussian() {
    while (true) {
      long bits = nextLong();
      double x = Ziggurat.point(bits);
      if (Ziggurat.inCore(bits, x)) {
        return x;
      } else if (Ziggurat.inBase(bits)) {
        return Math.copySign(nextTail(), x);
      } else if (Ziggurat.underCurve(bits, x, nextDouble())) {
        return x;
      }
    }
  }

  /**
   * A Gaussian beyond the ziggurat's base, by Marsaglia's method. It reaches 12.6 deviations, which
   * leaves out a probability of 10⁻³⁵.
   */
  double nextTail() {
    while (true) {
      double excess = nextExponential() / Ziggurat.TAIL;
      if (2 * nextExponential() > excess * excess) {
        return Ziggurat.TAIL + excess;
      }
    }
  }

  private double nextExponential() {
    return -Math.log(1 - nextDouble());
  }

  private void refill() {
    int length = calls < SHORT_CALLS ? SHORT_CALL_BYTES : BUFFER_BYTES;
    try {
      for (int done = 0; done < BUFFER_BYTES; done += length, calls++) {
        if (cipher.update(ZEROS, 0, length, buffer, done) != length) {
          throw new IllegalStateException("the cipher held back a part of its stream");
        }
      }
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
    position = 0;
  }

  private static byte[] freshKey() {
    byte[] key = new byte[KEY_BYTES];
    new SecureRandom().nextBytes(key);
    return key;
  }
}
