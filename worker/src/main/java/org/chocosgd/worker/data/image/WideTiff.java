package org.chocosgd.worker.data.image;

import com.twelvemonkeys.imageio.metadata.tiff.TIFF;
import java.awt.image.Raster;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * A TIFF with integers or floats of 16, 32 or 64 bits. The libraries clamp floats to 0 to 1, and
 * know only some widths and predictors. So a library is shown the strips or tiles as a wider image
 * of plain bytes, which it decompresses, and the numbers are taken from those bytes here.
 */
final class WideTiff {
  private static final int SIGNED = 2;
  private static final int FLOAT = 3;
  private static final int INTEGER_PREDICTOR = 2;
  private static final int FLOAT_PREDICTOR = 3;

  /** None, LZW, Deflate under both its numbers, and PackBits: those that work on plain bytes. */
  private static final Set<Integer> COMPRESSIONS = Set.of(1, 5, 8, 32946, 32773);

  /** Maps mark a pixel without data by a float near the largest. */
  private static final double NO_DATA = 1e30;

  private final byte[] file;
  private final TiffTags tags;
  private final int sampleBytes;
  private final int sampleFormat;
  private final int predictor;
  private final int bands;
  private final int planes;

  /** The pixels in a row of a strip or tile. A predictor starts anew in each such row. */
  private final int blockWidth;

  WideTiff(byte[] file, TiffTags tags) {
    this.file = file;
    this.tags = tags;
    sampleBytes = tags.number(TIFF.TAG_BITS_PER_SAMPLE, 1) / 8;
    sampleFormat = tags.number(TIFF.TAG_SAMPLE_FORMAT, 1);
    predictor = compression(tags) == 1 ? 1 : tags.number(TIFF.TAG_PREDICTOR, 1);
    bands = tags.number(TIFF.TAG_SAMPLES_PER_PIXEL, 1);
    planes = tags.number(TIFF.TAG_PLANAR_CONFIGURATION, 1) == 2 ? bands : 1;
    blockWidth = tags.isTiled() ? tags.number(TIFF.TAG_TILE_WIDTH, 0) : tags.width();
  }

  static boolean covers(TiffTags tags) {
    int bits = tags.number(TIFF.TAG_BITS_PER_SAMPLE, 1);
    return (bits == 16 || bits == 32 || bits == 64)
        && (tags.isGrey() || tags.isCmyk() || tags.photometric() == TiffTags.RGB)
        && tags.lengths().length > 0;
  }

  /** Every {@code step}th pixel of every {@code step}th row. */
  Samples read(int step) throws IOException {
    check();
    int width = (tags.width() + step - 1) / step;
    int height = (tags.height() + step - 1) / step;
    int colours = tags.isGrey() ? 1 : tags.isCmyk() ? 4 : 3;
    if (bands < colours) {
      throw new IOException("it is damaged");
    }
    float[] values = new float[width * height * bands];
    int interleaved = bands / planes;
    byte[] row = new byte[blockBytes()];
    long[] words = new long[blockWidth * interleaved];
    for (int plane = 0; plane < planes; plane++) {
      Raster stored =
          ImageFile.withLibraryReader(asBytes(plane), reader -> reader.read(0).getRaster());
      for (int y = 0; y < height; y++) {
        for (int block = 0, x = 0; x < width; block++) {
          stored.getDataElements(block * row.length, y * step, row.length, 1, row);
          unpack(row, words);
          for (; x < width && x * step < (block + 1) * blockWidth; x++) {
            for (int band = 0; band < interleaved; band++) {
              values[(y * width + x) * bands + plane + band] =
                  number(words[(x * step - block * blockWidth) * interleaved + band]);
            }
          }
        }
      }
    }
    Samples.Alpha alpha =
        switch (bands > colours ? tags.number(TIFF.TAG_EXTRA_SAMPLES, 0) : 0) {
          case 1 -> Samples.Alpha.PREMULTIPLIED;
          case 2 -> Samples.Alpha.STRAIGHT;
          default -> Samples.Alpha.NONE;
        };
    float white = white(values);
    boolean inverted = tags.photometric() == TiffTags.WHITE_IS_ZERO;
    for (int i = 0; i < values.length; i++) {
      values[i] = inverted && i % bands == 0 ? 1 - values[i] / white : values[i] / white;
    }
    return new Samples(height, width, colours, alpha, values);
  }

  private void check() throws IOException {
    if (!COMPRESSIONS.contains(compression(tags))) {
      throw new IOException(
          "its compression, number %d, is not LZW, Deflate or PackBits"
              .formatted(compression(tags)));
    } else if (sampleFormat > FLOAT + 1 || predictor > FLOAT_PREDICTOR) {
      throw new IOException("it holds complex numbers, or has an unknown predictor");
    } else if (Math.min(tags.width(), Math.min(tags.height(), blockWidth)) < 1) {
      throw new IOException("it is damaged");
    } else if ((double) blocksAcross() * blockWidth * tags.height() * bands * sampleBytes
            > ImageFile.MAX_BYTES
        || tags.blockBytes() > ImageFile.MAX_BYTES) {
      throw ImageFile.tooLarge(tags.width(), tags.height(), "1 GiB unpacked");
    }
    tags.requireWhole(file.length);
  }

  /**
   * Integers count up to 65,535 at any width, so that a picture is the same in each. Floats count
   * up to 1, unless they are an 8-bit picture's levels, which shows in their being whole.
   */
  private float white(float[] values) {
    if (sampleFormat != FLOAT) {
      return 65535;
    }
    boolean beyondOne = false;
    for (float value : values) {
      if (value != Math.rint(value)) {
        return 1;
      }
      beyondOne |= value > 1;
    }
    return beyondOne ? 255 : 1;
  }

  /** Undoes the predictor, and gives the bits of each sample. */
  private void unpack(byte[] row, long[] words) {
    int stride = bands / planes;
    if (predictor == FLOAT_PREDICTOR) {
      for (int i = stride; i < row.length; i++) {
        row[i] = (byte) (row[i] + row[i - stride]);
      }
    }
    boolean bigEndian = file[0] == 'M';
    for (int i = 0; i < words.length; i++) {
      long word = 0;
      for (int place = 0; place < sampleBytes; place++) {
        // The floats' predictor stores the row's highest bytes first, then the next, and so on.
        int at =
            predictor == FLOAT_PREDICTOR
                ? place * words.length + i
                : i * sampleBytes + (bigEndian ? place : sampleBytes - 1 - place);
        word = (word << 8) | (row[at] & 0xFF);
      }
      words[i] = predictor == INTEGER_PREDICTOR && i >= stride ? word + words[i - stride] : word;
    }
  }

  private float number(long word) {
    int unused = Long.SIZE - 8 * sampleBytes;
    if (sampleFormat != FLOAT) {
      return (float)
          (sampleFormat == SIGNED ? (word << unused) >> unused : (word << unused) >>> unused);
    }
    double value =
        switch (sampleBytes) {
          case 2 -> half((int) word);
          case 4 -> Float.intBitsToFloat((int) word);
          default -> Double.longBitsToDouble(word);
        };
    return Math.abs(value) < NO_DATA ? (float) value : 0;
  }

  private static double half(int bits) {
    int exponent = (bits >> 10) & 0x1F;
    int fraction = bits & 0x3FF;
    double size =
        exponent == 0x1F
            ? Double.NaN
            : Math.scalb(
                (double) (exponent == 0 ? fraction : fraction + 0x400), Math.max(1, exponent) - 25);
    return (bits & 0x8000) == 0 ? size : -size;
  }

  /** The file with a new first directory, which calls one plane's strips or tiles 8-bit grey. */
  private byte[] asBytes(int plane) {
    int blocks = tags.offsets().length / planes;
    Map<Integer, long[]> entries = new TreeMap<>();
    entries.put(TIFF.TAG_IMAGE_WIDTH, new long[] {(long) blocksAcross() * blockBytes()});
    entries.put(TIFF.TAG_IMAGE_HEIGHT, new long[] {tags.height()});
    entries.put(TIFF.TAG_BITS_PER_SAMPLE, new long[] {8});
    entries.put(TIFF.TAG_COMPRESSION, new long[] {compression(tags)});
    entries.put(TIFF.TAG_PHOTOMETRIC_INTERPRETATION, new long[] {TiffTags.BLACK_IS_ZERO});
    entries.put(
        tags.isTiled() ? TIFF.TAG_TILE_OFFSETS : TIFF.TAG_STRIP_OFFSETS,
        Arrays.copyOfRange(tags.offsets(), plane * blocks, (plane + 1) * blocks));
    entries.put(
        tags.isTiled() ? TIFF.TAG_TILE_BYTE_COUNTS : TIFF.TAG_STRIP_BYTE_COUNTS,
        Arrays.copyOfRange(tags.lengths(), plane * blocks, (plane + 1) * blocks));
    if (tags.isTiled()) {
      entries.put(TIFF.TAG_TILE_WIDTH, new long[] {blockBytes()});
      entries.put(TIFF.TAG_TILE_HEIGTH, tags.numbers(TIFF.TAG_TILE_HEIGTH));
    } else {
      int rows = tags.number(TIFF.TAG_ROWS_PER_STRIP, tags.height());
      entries.put(TIFF.TAG_ROWS_PER_STRIP, new long[] {Math.min(rows, tags.height())});
    }
    return withDirectory(entries);
  }

  private byte[] withDirectory(Map<Integer, long[]> entries) {
    int directory = file.length + file.length % 2;
    int next = directory + 2 + 12 * entries.size() + 4;
    int numbers = entries.values().stream().mapToInt(entry -> entry.length).sum();
    ByteBuffer out = ByteBuffer.wrap(Arrays.copyOf(file, next + Integer.BYTES * numbers));
    out.put((byte) 'M').put((byte) 'M').putShort((short) TIFF.TIFF_MAGIC).putInt(directory);
    out.position(directory).putShort((short) entries.size());
    for (Map.Entry<Integer, long[]> entry : entries.entrySet()) {
      long[] values = entry.getValue();
      out.putShort(entry.getKey().shortValue()).putShort(TIFF.TYPE_LONG).putInt(values.length);
      out.putInt(values.length == 1 ? (int) values[0] : next);
      for (long value : values) {
        out.putInt(next, (int) value);
        next += Integer.BYTES;
      }
    }
    return out.array();
  }

  private int blocksAcross() {
    return (tags.width() - 1) / blockWidth + 1;
  }

  private int blockBytes() {
    return blockWidth * (bands / planes) * sampleBytes;
  }

  private static int compression(TiffTags tags) {
    return tags.number(TIFF.TAG_COMPRESSION, 1);
  }
}
