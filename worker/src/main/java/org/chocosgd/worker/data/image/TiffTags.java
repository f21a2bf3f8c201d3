package org.chocosgd.worker.data.image;

import com.twelvemonkeys.imageio.metadata.CompoundDirectory;
import com.twelvemonkeys.imageio.metadata.Directory;
import com.twelvemonkeys.imageio.metadata.Entry;
import com.twelvemonkeys.imageio.metadata.tiff.TIFF;
import com.twelvemonkeys.imageio.metadata.tiff.TIFFReader;
import com.twelvemonkeys.imageio.stream.ByteArrayImageInputStream;
import java.io.IOException;
import java.lang.reflect.Array;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import javax.imageio.stream.ImageInputStream;

/** The tags of the first image in a TIFF file. */
record TiffTags(Directory directory) {
  static final int WHITE_IS_ZERO = 0;
  static final int BLACK_IS_ZERO = 1;
  static final int RGB = 2;
  private static final int CMYK = 5;
  private static final int YCBCR = 6;
  private static final Set<Integer> JPEG_COMPRESSIONS = Set.of(6, 7);

  /** Empty if they are damaged. */
  static Optional<TiffTags> read(byte[] bytes) {
    try (ImageInputStream in = new ByteArrayImageInputStream(bytes)) {
      return Optional.of(
          new TiffTags(((CompoundDirectory) new TIFFReader().read(in)).getDirectory(0)));
    } catch (IOException | RuntimeException e) {
      return Optional.empty();
    }
  }

  /** Empty if the tag is absent, or holds something else. */
  long[] numbers(int tag) {
    Entry entry = directory.getEntryById(tag);
    Object value = entry == null ? null : entry.getValue();
    if (value instanceof Number number) {
      return new long[] {number.longValue()};
    }
    return value != null
            && value.getClass().isArray()
            && value.getClass().getComponentType().isPrimitive()
        ? IntStream.range(0, Array.getLength(value))
            .mapToLong(i -> ((Number) Array.get(value, i)).longValue())
            .toArray()
        : new long[0];
  }

  /** The tag's first number. */
  int number(int tag, int otherwise) {
    long[] numbers = numbers(tag);
    return numbers.length == 0 ? otherwise : (int) Math.min(numbers[0], Integer.MAX_VALUE);
  }

  int width() {
    return number(TIFF.TAG_IMAGE_WIDTH, 0);
  }

  int height() {
    return number(TIFF.TAG_IMAGE_HEIGHT, 0);
  }

  int photometric() {
    return number(TIFF.TAG_PHOTOMETRIC_INTERPRETATION, BLACK_IS_ZERO);
  }

  boolean isGrey() {
    return photometric() == WHITE_IS_ZERO || photometric() == BLACK_IS_ZERO;
  }

  boolean isCmyk() {
    return photometric() == CMYK;
  }

  /** The JDK takes these for linear light, and so brightens them. */
  boolean isMiscolouredByJdk() {
    return isCmyk()
        || (photometric() == YCBCR && !JPEG_COMPRESSIONS.contains(number(TIFF.TAG_COMPRESSION, 1)));
  }

  boolean isTiled() {
    return numbers(TIFF.TAG_TILE_OFFSETS).length > 0;
  }

  /** What one strip or tile unpacks to. A tile may be larger than its image. */
  double blockBytes() {
    double pixels =
        isTiled()
            ? (double) number(TIFF.TAG_TILE_WIDTH, 0) * number(TIFF.TAG_TILE_HEIGTH, 0)
            : (double) width() * Math.min(height(), number(TIFF.TAG_ROWS_PER_STRIP, height()));
    return pixels * number(TIFF.TAG_SAMPLES_PER_PIXEL, 1) * number(TIFF.TAG_BITS_PER_SAMPLE, 1) / 8;
  }

  /** Where each strip or tile begins. */
  long[] offsets() {
    return numbers(isTiled() ? TIFF.TAG_TILE_OFFSETS : TIFF.TAG_STRIP_OFFSETS);
  }

  /** The stored length of each strip or tile. */
  long[] lengths() {
    return numbers(isTiled() ? TIFF.TAG_TILE_BYTE_COUNTS : TIFF.TAG_STRIP_BYTE_COUNTS);
  }

  /** A decoder may leave black what the file lacks. */
  void requireWhole(int fileLength) throws IOException {
    long[] offsets = offsets();
    long[] lengths = lengths();
    for (int i = 0; i < Math.min(offsets.length, lengths.length); i++) {
      if (offsets[i] + lengths[i] > fileLength) {
        throw new IOException(ImageFile.CUT_SHORT);
      }
    }
  }
}
