package org.chocosgd.worker.data;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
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
   * Unpacks the bytes of a gzipped file. Reading past the limit throws a {@link BadInputException}.
   */
  public static InputStream gunzip(Path file, InputStream packed) throws IOException {
    return new UnpackLimit(file, "if that is its real size, unpack it yourself")
        .on(new GZIPInputStream(packed, 1 << 16));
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
