package org.chocosgd.worker.data.image;

import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.awt.image.ColorModel;
import java.awt.image.DataBuffer;
import java.awt.image.IndexColorModel;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Shape;

/** Turns a decoded image into a byte for each value. */
final class EightBitPlanes {
  private EightBitPlanes() {}

  static boolean isGrey(ColorModel model) {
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
  static Bitmap of(BufferedImage image, int channels) {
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
