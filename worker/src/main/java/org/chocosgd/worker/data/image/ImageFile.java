package org.chocosgd.worker.data.image;

import com.twelvemonkeys.imageio.metadata.Entry;
import com.twelvemonkeys.imageio.metadata.jpeg.JPEG;
import com.twelvemonkeys.imageio.metadata.jpeg.JPEGSegment;
import com.twelvemonkeys.imageio.metadata.jpeg.JPEGSegmentUtil;
import com.twelvemonkeys.imageio.metadata.tiff.TIFF;
import com.twelvemonkeys.imageio.metadata.tiff.TIFFReader;
import com.twelvemonkeys.imageio.stream.ByteArrayImageInputStream;
import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.awt.image.ColorModel;
import java.awt.image.DataBuffer;
import java.awt.image.IndexColorModel;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import javax.imageio.ImageReadParam;
import javax.imageio.ImageReader;
import javax.imageio.stream.ImageInputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Shape;

/** Decodes one image file, whose content and not whose name tells its format. */
final class ImageFile {
  // The first bytes of JPEG, PNG, GIF, BMP and TIFF.
  private static final Pattern SIGNATURE =
      Pattern.compile("ffd8.*|89504e47|47494638|424d.*|49492a00|4d4d002a");
  // A decoder only warns of these, and leaves the rest of the image grey.
  private static final Pattern LOST_PIXELS = Pattern.compile("(?i)truncated|premature end");
  private static final String UNKNOWN = "it is not a JPEG, PNG, BMP, GIF or TIFF image";
  private static final long MAX_PIXELS = 1L << 29;
  // Pixels are skipped only while this many remain for each pixel of the target's side.
  private static final int OVERSAMPLING = 4;

  private ImageFile() {}

  /** Reads no more than the first bytes. */
  static void checkSignature(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      if (!SIGNATURE.matcher(HexFormat.of().formatHex(in.readNBytes(4))).matches()) {
        throw new IOException(UNKNOWN);
      }
    } catch (IOException e) {
      throw unreadable(file, Excerpt.of(e), e);
    }
  }

  /** The image's upright size, with one channel if it is stored as grey and else three. */
  static Shape.Image measure(Path file) {
    return open(
        file,
        (reader, orientation) -> {
          int channels = isGrey(reader.getImageTypes(0).next().getColorModel()) ? 1 : 3;
          return orientation >= 5
              ? new Shape.Image(channels, reader.getWidth(0), reader.getHeight(0))
              : new Shape.Image(channels, reader.getHeight(0), reader.getWidth(0));
        });
  }

  /** The upright image with the target's channels. One that dwarfs the target comes smaller. */
  static Bitmap decode(Path file, Shape.Image target) {
    return open(
        file,
        (reader, orientation) -> {
          List<String> warnings = new ArrayList<>();
          reader.addIIOReadWarningListener((source, warning) -> warnings.add(warning));
          int width = reader.getWidth(0);
          int height = reader.getHeight(0);
          if ((long) width * height > MAX_PIXELS) {
            throw new IOException("at " + width + "x" + height + " it is too large");
          }
          int needed = OVERSAMPLING * Math.max(target.height(), target.width());
          int step = Math.max(1, Math.min(width, height) / needed);
          ImageReadParam wanted = reader.getDefaultReadParam();
          wanted.setSourceSubsampling(step, step, 0, 0);
          BufferedImage image = reader.read(0, wanted);
          if (warnings.stream().anyMatch(warning -> LOST_PIXELS.matcher(warning).find())) {
            throw new IOException("it is cut short");
          }
          return planes(image, target.channels()).upright(orientation);
        });
  }

  @FunctionalInterface
  private interface Reading<T> {
    T from(ImageReader reader, int orientation) throws IOException;
  }

  private static <T> T open(Path file, Reading<T> reading) {
    try {
      byte[] bytes = Files.readAllBytes(file);
      try (ImageInputStream in = new ByteArrayImageInputStream(bytes)) {
        Iterator<ImageReader> readers = ImageIO.getImageReaders(in);
        if (!readers.hasNext()) {
          throw new IOException(bytes.length == 0 ? "it is empty" : UNKNOWN);
        }
        ImageReader reader = readers.next();
        try {
          reader.setInput(in, false, true);
          return reading.from(reader, bytes[0] == (byte) 0xFF ? orientation(bytes) : 1);
        } finally {
          reader.dispose();
        }
      }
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

  /** A JPEG's Exif orientation. As in a viewer, damaged metadata leaves the image as stored. */
  private static int orientation(byte[] jpeg) {
    try (ImageInputStream in = new ByteArrayImageInputStream(jpeg)) {
      for (JPEGSegment segment : JPEGSegmentUtil.readSegments(in, JPEG.APP1, "Exif")) {
        byte[] exif = segment.data().readAllBytes();
        // One byte of padding follows the segment's name.
        try (ImageInputStream tiff = new ByteArrayImageInputStream(exif, 1, exif.length - 1)) {
          Entry entry = new TIFFReader().read(tiff).getEntryById(TIFF.TAG_ORIENTATION);
          if (entry != null && entry.getValue() instanceof Number number) {
            return number.intValue() <= 8 ? number.intValue() : 1;
          }
        }
      }
      return 1;
    } catch (IOException | RuntimeException e) {
      return 1;
    }
  }

  private static boolean isGrey(ColorModel model) {
    if (model instanceof IndexColorModel palette) {
      return IntStream.range(0, palette.getMapSize())
          .allMatch(
              i ->
                  palette.getRed(i) == palette.getGreen(i)
                      && palette.getRed(i) == palette.getBlue(i));
    }
    return model.getColorSpace().getType() == ColorSpace.TYPE_GRAY;
  }

  /** Lays the image on white, and mixes colours to grey by the weights of ITU-R BT.601. */
  private static Bitmap planes(BufferedImage image, int channels) {
    int width = image.getWidth();
    int plane = width * image.getHeight();
    byte[] levels = new byte[channels * plane];
    int[] argb = new int[width];
    int[] samples = new int[width * image.getRaster().getNumBands()];
    for (int y = 0, at = 0; y < image.getHeight(); y++) {
      readLine(image, y, samples, argb);
      for (int x = 0; x < width; x++, at++) {
        int alpha = argb[x] >>> 24;
        int red = onWhite((argb[x] >> 16) & 0xFF, alpha);
        int green = onWhite((argb[x] >> 8) & 0xFF, alpha);
        int blue = onWhite(argb[x] & 0xFF, alpha);
        if (channels == 1) {
          levels[at] = (byte) ((299 * red + 587 * green + 114 * blue + 500) / 1000);
        } else {
          levels[at] = (byte) red;
          levels[plane + at] = (byte) green;
          levels[2 * plane + at] = (byte) blue;
        }
      }
    }
    return new Bitmap(new Shape.Image(channels, image.getHeight(), width), levels);
  }

  /** Takes the stored samples where it can: getRGB is slow, and brightens grey as if linear. */
  private static void readLine(BufferedImage image, int y, int[] samples, int[] argb) {
    ColorModel model = image.getColorModel();
    int colours = model.getNumColorComponents();
    int bits = model.getComponentSize(0);
    if (model instanceof IndexColorModel
        || model.isAlphaPremultiplied()
        || model.getTransferType() == DataBuffer.TYPE_SHORT
        || (bits != 8 && bits != 16)
        || (colours != 1 && !model.getColorSpace().isCS_sRGB())) {
      image.getRGB(0, y, argb.length, 1, argb, 0, argb.length);
      return;
    }
    image.getRaster().getPixels(0, y, argb.length, 1, samples);
    int bands = samples.length / argb.length;
    int next = colours == 1 ? 0 : 1;
    int excess = bits - 8;
    boolean hasAlpha = model.hasAlpha();
    for (int x = 0, at = 0; x < argb.length; x++, at += bands) {
      int alpha = hasAlpha ? samples[at + colours] >> excess : 255;
      argb[x] =
          (alpha << 24)
              | ((samples[at] >> excess) << 16)
              | ((samples[at + next] >> excess) << 8)
              | (samples[at + 2 * next] >> excess);
    }
  }

  private static int onWhite(int level, int alpha) {
    return alpha == 255 ? level : (level * alpha + 255 * (255 - alpha) + 127) / 255;
  }
}
