package org.chocosgd.common.mask;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * One worker's masks. With each other worker it shares a stream of AES-256 in counter mode. The
 * lower rank adds the stream to its values and the higher subtracts it, so only the sum over all is
 * left. A stream only goes forward, and each group has new keys, so no mask is used twice. All
 * workers of a group must draw the same lengths in the same order.
 */
public class Masks {
  public static final Masks OFF = new Masks(0, null);

  /** Of two workers, each could take its own value from the sum and read the other's. */
  public static final int FEWEST_WORKERS = 3;

  /** The JIT uses the processor's AES only after some thousand calls, so they are kept short. */
  private static final byte[] ZEROS = new byte[1024];

  private final int rank;
  private final @Nullable Signer signer;
  private final Map<Integer, Cipher> streams = new TreeMap<>();
  private byte[] drawn = new byte[0];

  /** Takes one pair's mask, which is valid during the call. */
  @FunctionalInterface
  private interface Use {
    /** The sign is 1 to add it, and −1 to subtract it. */
    void apply(int sign, byte[] mask);
  }

  protected Masks(int rank, @Nullable Signer signer) {
    this.rank = rank;
    this.signer = signer;
  }

  public static Masks on(int rank, Signer signer) {
    return new Masks(rank, signer);
  }

  public boolean areOn() {
    return signer != null;
  }

  /** Agrees on new keys. All workers of the group call it together. */
  public void renew(Agreement agreement, List<Integer> members, long group) {
    if (signer == null) {
      return;
    }
    streams.clear();
    KeyExchange exchange = new KeyExchange(rank, members, group, signer);
    exchange
        .keys(agreement.combine(exchange.offer(), Bytes::join))
        .forEach((peer, key) -> streams.put(peer, stream(key)));
  }

  /** Draws the next so many bytes of each pair's stream. */
  private void draw(int length, Use use) {
    if (1 + streams.size() < FEWEST_WORKERS) {
      throw new IllegalStateException("too few workers for a masked sum");
    }
    if (drawn.length < length) {
      drawn = new byte[length];
    }
    try {
      for (Map.Entry<Integer, Cipher> pair : streams.entrySet()) {
        for (int at = 0; at < length; at += ZEROS.length) {
          int count = Math.min(ZEROS.length, length - at);
          if (pair.getValue().update(ZEROS, 0, count, drawn, at) != count) {
            throw new GeneralSecurityException("the cipher holds bytes back");
          }
        }
        use.apply(rank < pair.getKey() ? 1 : -1, drawn);
      }
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java's AES is no stream in counter mode", e);
    }
  }

  /** Masks the lowest {@code bits} of values[from, to). The bits above them must not be sent. */
  public void addTo(long[] values, int from, int to, int bits) {
    int width =
        bits <= Short.SIZE ? Short.BYTES : bits <= Integer.SIZE ? Integer.BYTES : Long.BYTES;
    draw(width * (to - from), (sign, mask) -> add(sign, mask, width, values, from, to));
  }

  /** Masks big-endian integers of this width. */
  public void addTo(byte[] integers, int width) {
    draw(integers.length, (sign, mask) -> add(sign, mask, integers, width));
  }

  /** sum += sign·other, for such integers. Returns the sum. */
  public static byte[] add(int sign, byte[] other, byte[] sum, int width) {
    for (int start = 0; start < sum.length; start += width) {
      int carry = 0;
      for (int i = start + width - 1; i >= start; i--) {
        carry += Byte.toUnsignedInt(sum[i]) + sign * Byte.toUnsignedInt(other[i]);
        sum[i] = (byte) carry;
        carry >>= Byte.SIZE;
      }
    }
    return sum;
  }

  private static void add(long sign, byte[] mask, int width, long[] values, int from, int to) {
    ByteBuffer words = ByteBuffer.wrap(mask).order(ByteOrder.LITTLE_ENDIAN);
    for (int i = from, at = 0; i < to; i++, at += width) {
      long word =
          width == Short.BYTES
              ? words.getShort(at)
              : width == Integer.BYTES ? words.getInt(at) : words.getLong(at);
      values[i] += sign * word;
    }
  }

  private static Cipher stream(byte[] key) {
    try {
      Cipher cipher = Cipher.getInstance("AES/CTR/NoPadding");
      // A key serves one stream, so the counter may start at zero.
      cipher.init(
          Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"), new IvParameterSpec(new byte[16]));
      return cipher;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java has no AES-256 in counter mode", e);
    }
  }
}
