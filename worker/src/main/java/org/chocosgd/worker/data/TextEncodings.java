package org.chocosgd.worker.data;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** What the first bytes of a table or a text say about how it is stored. */
public final class TextEncodings {
  public static final Charset WINDOWS = Charset.forName("windows-1252");

  private static final int BLOCK = 1 << 16;

  private TextEncodings() {}

  /** The file's bytes, unpacked if they are gzipped. {@link #peek} works on them. */
  public static InputStream open(Path file) throws IOException {
    InputStream in = new BufferedInputStream(Files.newInputStream(file), BLOCK);
    try {
      boolean packed = begins(peek(in, 2), 0x1F, 0x8B);
      return packed ? new BufferedInputStream(UnpackLimit.gunzip(file, in)) : in;
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  public static byte[] peek(InputStream in, int count) throws IOException {
    in.mark(count);
    byte[] start = in.readNBytes(count);
    in.reset();
    return start;
  }

  /** UTF-16 or UTF-32, if a byte-order mark says so. */
  public static Optional<Charset> marked(byte[] start) {
    if (begins(start, 0xFF, 0xFE, 0, 0) || begins(start, 0, 0, 0xFE, 0xFF)) {
      return Optional.of(Charset.forName("UTF-32"));
    }
    return begins(start, 0xFF, 0xFE) || begins(start, 0xFE, 0xFF)
        ? Optional.of(StandardCharsets.UTF_16)
        : Optional.empty();
  }

  /** The zero bytes at even and at odd places, which give away UTF-16 without a mark. */
  public static int[] zeros(byte[] start) {
    int[] zeros = new int[2];
    for (int i = 0; i < start.length; i++) {
      zeros[i % 2] += start[i] == 0 ? 1 : 0;
    }
    return zeros;
  }

  public static Charset utf16(int[] zeros) {
    return zeros[0] > zeros[1] ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE;
  }

  public static boolean begins(byte[] bytes, int... mark) {
    for (int i = 0; i < mark.length; i++) {
      if (i == bytes.length || bytes[i] != (byte) mark[i]) {
        return false;
      }
    }
    return true;
  }
}
