package org.chocosgd.worker.data.image;

import com.twelvemonkeys.imageio.stream.ByteArrayImageInputStream;
import java.awt.image.BufferedImage;
import java.awt.image.WritableRaster;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;
import javax.imageio.ImageIO;
import javax.imageio.ImageReadParam;
import javax.imageio.ImageReader;
import javax.imageio.stream.ImageInputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Shape;
import org.jspecify.annotations.Nullable;

/** Decodes one image file, whose content and not whose name tells its format. */
final class ImageFile {
  static final String CUT_SHORT = "it is cut short";

  // A decoder only warns of these, and leaves the rest of the image grey.
  private static final Pattern LOST_PIXELS = Pattern.compile("(?i)truncated|premature end");
  private static final String UNKNOWN = "it is not a JPEG, PNG, BMP, GIF, TIFF or WebP image";
  private static final long MAX_PIXELS = 1L << 29;
  private static final int MAX_SIDE = 65_535;

  /** For the decoders that hold every pixel at once. */
  private static final long MAX_WHOLE_PIXELS = 1L << 27;

  /** Of a file, and of the part of a TIFF that is unpacked at once. */
  static final long MAX_BYTES = 1L << 30;

  // Pixels are skipped only while this many remain for each pixel of the target's side.
  private static final int OVERSAMPLING = 4;

  private final byte[] bytes;
  private final ImageFormat format;

  private final @Nullable TiffTags tags;
  private final int orientation;

  private ImageFile(byte[] bytes) throws IOException {
    this.bytes = bytes;

    format =
        ImageFormat.of(bytes)
            .orElseThrow(() -> new IOException(bytes.length == 0 ? "it is empty" : UNKNOWN));
    tags = format == ImageFormat.TIFF ? TiffTags.read(bytes).orElse(null) : null;
    orientation = ExifOrientation.of(format, bytes);
  }

  /** Reads no more than the first bytes. */
  static void checkSignature(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      if (ImageFormat.of(in.readNBytes(ImageFormat.SIGNATURE_BYTES)).isEmpty()) {
        throw new IOException(UNKNOWN);
      }
    } catch (IOException e) {
      throw unreadable(file, Excerpt.of(e), e);
    }
  }

  /** The image's upright size, with one channel if it is stored as grey and else three. */
  static Shape.Image measure(Path file) {
    return open(file, ImageFile::uprightShape);
  }

  /** The upright image with the target's channels. One that dwarfs the target comes smaller. */
  static Bitmap decode(Path file, Shape.Image target) {
    return open(file, image -> image.stored(target).upright(image.orientation));
  }

  private Shape.Image uprightShape() throws IOException {
    Shape.Image stored =
        tags != null && WideTiff.covers(tags)
            ? new Shape.Image(tags.isGrey() ? 1 : 3, tags.height(), tags.width())
            : withReader(
                reader ->
                    new Shape.Image(
                        EightBitPlanes.isGrey(reader.getImageTypes(0).next().getColorModel())
                            ? 1
                            : 3,
                        reader.getHeight(0),
                        reader.getWidth(0)));
    return orientation >= 5
        ? new Shape.Image(
            stored.channels(), /* height= */ stored.width(), /* width= */ stored.height())
        : stored;
  }

  private Bitmap stored(Shape.Image target) throws IOException {
    if (tags != null && WideTiff.covers(tags)) {
      return new WideTiff(bytes, tags)
          .read(step(tags.width(), tags.height(), target))
          .bitmap(target.channels());
    }
    BufferedImage image = withReader(reader -> read(reader, target));
    if (tags != null && tags.isCmyk() && image.getColorModel().getNumColorComponents() == 4) {
      return Samples.of(image).bitmap(target.channels()).inEightBits();
    }
    return Samples.isDeep(image)
        ? Samples.of(image).bitmap(target.channels())
        : EightBitPlanes.of(image, target.channels());
  }

  private BufferedImage read(ImageReader reader, Shape.Image target) throws IOException {
    List<String> warnings = new ArrayList<>();
    reader.addIIOReadWarningListener((source, warning) -> warnings.add(warning));
    int step = step(reader.getWidth(0), reader.getHeight(0), target);
    if (tags != null && tags.blockBytes() > MAX_BYTES) {
      throw tooLarge(reader.getWidth(0), reader.getHeight(0), "1 GiB unpacked");
    }
    BufferedImage image;
    if (format == ImageFormat.WEBP || (tags != null && tags.isMiscolouredByJdk())) {
      if ((long) reader.getWidth(0) * reader.getHeight(0) > MAX_WHOLE_PIXELS) {
        throw tooLarge(
            reader.getWidth(0), reader.getHeight(0), "134 million pixels in this format");
      }
      // These decoders garble a lossy image when they skip pixels themselves.
      image = subsampled(reader.read(0), step);
    } else {
      ImageReadParam wanted = reader.getDefaultReadParam();
      wanted.setSourceSubsampling(step, step, 0, 0);
      image = reader.read(0, wanted);
    }
    if (warnings.stream().anyMatch(warning -> LOST_PIXELS.matcher(warning).find())) {
      throw new IOException(CUT_SHORT);
    }
    return image;
  }

  private static BufferedImage subsampled(BufferedImage whole, int step) {
    if (step == 1) {
      return whole;
    }
    WritableRaster kept =
        whole
            .getRaster()
            .createCompatibleWritableRaster(
                (whole.getWidth() - 1) / step + 1, (whole.getHeight() - 1) / step + 1);
    int[] pixel = new int[kept.getNumBands()];
    for (int y = 0; y < kept.getHeight(); y++) {
      for (int x = 0; x < kept.getWidth(); x++) {
        kept.setPixel(x, y, whole.getRaster().getPixel(x * step, y * step, pixel));
      }
    }
    return new BufferedImage(whole.getColorModel(), kept, whole.isAlphaPremultiplied(), null);
  }

  private static int step(int width, int height, Shape.Image target) throws IOException {
    if ((long) width * height > MAX_PIXELS || Math.max(width, height) > MAX_SIDE) {
      throw tooLarge(width, height, "536 million pixels, and 65,535 on a side");
    }
    int needed = OVERSAMPLING * Math.max(target.height(), target.width());
    return Math.max(1, Math.min(width, height) / needed);
  }

  static IOException tooLarge(int width, int height, String limit) {
    return new IOException(
        "at " + width + "x" + height + " it is too large: the limit is " + limit);
  }

  /**
   * A TIFF goes to the JDK's reader first, as trained models depend on its pixels, and to
   * TwelveMonkeys' if that refuses it or would miscolour it.
   */
  private <T> T withReader(Reading<ImageReader, T> reading) throws IOException {
    if (format == ImageFormat.WEBP
        && ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt(4) > bytes.length - 7) {
      throw new IOException(CUT_SHORT);
    } else if (format != ImageFormat.TIFF) {
      return withReader(bytes, "", reading);
    }
    if (tags == null || !tags.isMiscolouredByJdk()) {
      try {
        return withReader(bytes, "com.sun.", reading);
      } catch (IOException | RuntimeException e) {
        if (tags == null) {
          throw e;
        }
      }
    }
    tags.requireWhole(bytes.length);
    return withLibraryReader(bytes, reading);
  }

  static <T> T withLibraryReader(byte[] bytes, Reading<ImageReader, T> reading) throws IOException {
    return withReader(bytes, "com.twelvemonkeys.", reading);
  }

  private static <T> T withReader(byte[] bytes, String vendor, Reading<ImageReader, T> reading)
      throws IOException {
    try (ImageInputStream in = new ByteArrayImageInputStream(bytes)) {
      for (Iterator<ImageReader> readers = ImageIO.getImageReaders(in); readers.hasNext(); ) {
        ImageReader reader = readers.next();
        try {
          if (reader.getClass().getName().startsWith(vendor)) {
            reader.setInput(in, false, true);
            return reading.from(reader);
          }
        } finally {
          reader.dispose();
        }
      }
    }
    throw new IOException("it is damaged");
  }

  @FunctionalInterface
  interface Reading<S, T> {
    T from(S source) throws IOException;
  }

  private static <T> T open(Path file, Reading<ImageFile, T> reading) {
    try {
      if (Files.size(file) > MAX_BYTES) {
        throw new IOException("it is too large: the limit is 1 GiB");
      }
      return reading.from(new ImageFile(Files.readAllBytes(file)));
    } catch (IOException e) {
      throw unreadable(file, Excerpt.of(e), e);
    } catch (RuntimeException e) {
      // The decoders meet some damage with unchecked exceptions.
      throw unreadable(file, "it is damaged", e);
    }
  }

  private static BadInputException unreadable(Path file, String why, Exception cause) {
    return new BadInputException(
        "cannot read the image " + file + " (" + why + "); replace or remove it", cause);
  }
}
