package org.chocosgd.worker.data;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.zip.GZIPInputStream;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.input.ProxyInputStream;
import org.chocosgd.common.BadInputException;

/**
 * How much a user's packed file may unpack to. A small file must not fill the memory, or take hours
 * to refuse.
 */
public final class UnpackLimit {
  // Tables pack some ten times, and one of equal rows some forty.
  private static final long MOST_GROWTH = 200;
  private static final long ALWAYS_ALLOWED = 16L << 20;
  private static final int BLOCK = 1 << 16;

  private final Path file;
  private final String remedy;
  private final long most;
  private long unpacked;

  /** Counts for all the parts of one file. */
  public UnpackLimit(Path file, String remedy) throws IOException {
    this.file = file;
    this.remedy = remedy;
    most = ALWAYS_ALLOWED + MOST_GROWTH * Files.size(file);
  }

  /**
   * Opens a file, and unpacks it if it is gzipped. Reading past the limit throws a {@link
   * BadInputException}.
   */
  public static InputStream open(Path file) throws IOException {
    InputStream in = new BufferedInputStream(Files.newInputStream(file), BLOCK);
    try {
      if (!signature(in).startsWith("1f8b")) {
        return in;
      }
      UnpackLimit limit = new UnpackLimit(file, "if that is its real size, unpack it yourself");
      return new BufferedInputStream(limit.on(new GZIPInputStream(in, BLOCK)), BLOCK);
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  /** The first four bytes in hexadecimal. They stay in the stream. */
  private static String signature(InputStream in) throws IOException {
    in.mark(4);
    byte[] start = in.readNBytes(4);
    in.reset();
    return HexFormat.of().formatHex(start);
  }

  /** Counts what comes out, as the sizes that an archive states may be false. */
  public InputStream on(InputStream part) {
    return new ProxyInputStream(part) {
      @Override
      protected void afterRead(int bytes) {
        unpacked += Math.max(0, bytes);
        require(unpacked);
      }

      @Override
      public long skip(long bytes) throws IOException {
        return IOUtils.skip(this, bytes);
      }
    };
  }

  public void require(long bytes) {
    if (bytes > most) {
      throw new BadInputException(
          "%s unpacks to over %d times its size; %s".formatted(file, MOST_GROWTH, remedy));
    }
  }
}
