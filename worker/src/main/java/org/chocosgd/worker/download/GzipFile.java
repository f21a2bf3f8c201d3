package org.chocosgd.worker.download;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.util.zip.GZIPInputStream;
import org.apache.commons.io.input.BoundedInputStream;
import org.chocosgd.common.Sha256;

/**
 * A gzipped file of known content. The checksum is of the unpacked bytes, because distributors such
 * as Debian pack the same data anew.
 */
public record GzipFile(String name, String sha256, boolean unpack) {
  /** Packed or not. The largest that is published, CIFAR-10, has 170 MB. */
  private static final long MOST_BYTES = 1_000_000_000;

  private static final int BUFFER_BYTES = 1 << 16;

  public GzipFile(String name, String sha256) {
    this(name, sha256, true);
  }

  /** A file that is checked and read as it is, because its published checksum is of those bytes. */
  public static GzipFile asPublished(String name, String sha256) {
    return new GzipFile(name, sha256, false);
  }

  /** Takes what it needs from the unpacked bytes. They are vouched for only afterwards. */
  @FunctionalInterface
  public interface Reading {
    void from(DataInputStream in) throws IOException;
  }

  /** Unpacks and closes the stream, and throws if its content is not this file's. */
  public void read(InputStream packed, Reading reading) throws IOException {
    MessageDigest digest = Sha256.start();
    try (packed;
        DataInputStream in =
            new DataInputStream(
                new BufferedInputStream(
                    new DigestInputStream(
                        limited(unpack ? new GZIPInputStream(packed, BUFFER_BYTES) : packed),
                        digest),
                    BUFFER_BYTES))) {
      reading.from(in);
      in.transferTo(OutputStream.nullOutputStream());
    }
    if (!Sha256.hex(digest).equals(sha256)) {
      throw new IOException("wrong checksum");
    }
  }

  private static InputStream limited(InputStream content) throws IOException {
    return BoundedInputStream.builder()
        .setInputStream(content)
        .setMaxCount(MOST_BYTES + 1)
        .setOnMaxCount((most, count) -> requireWithinLimit(count))
        .get();
  }

  static void requireWithinLimit(long bytes) throws IOException {
    if (bytes > MOST_BYTES) {
      throw new IOException("it holds over 1 GB, the limit for a download");
    }
  }

  void verify(Path file) throws IOException {
    read(Files.newInputStream(file), in -> {});
  }
}
