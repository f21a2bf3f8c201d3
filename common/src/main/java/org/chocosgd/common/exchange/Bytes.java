package org.chocosgd.common.exchange;

import java.util.Arrays;

/** Ways to merge two contributions to an {@link Agreement}. */
public final class Bytes {
  private Bytes() {}

  /** Gathers them all. */
  public static byte[] join(byte[] a, byte[] b) {
    byte[] both = Arrays.copyOf(a, a.length + b.length);
    System.arraycopy(b, 0, both, a.length, b.length);
    return both;
  }
}
