package org.chocosgd.worker.data.image;

import java.awt.image.BufferedImage;
import java.awt.image.ColorModel;
import java.awt.image.ComponentColorModel;
import java.awt.image.DataBuffer;
import org.chocosgd.worker.data.Shape;

/**
 * An image's numbers at their full precision, pixel by pixel, with 1 for a full level.
 *
 * @param colours how many of a pixel's numbers are its colour: 1 for grey, 3 for RGB, 4 for CMYK
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
record Samples(int height, int width, int colours, Alpha alpha, float[] values) {
  /** What the number after a pixel's colour means. */
  enum Alpha {
    NONE,
    STRAIGHT,
    PREMULTIPLIED
  }

  /** Whether it has integers of 9 to 16 bits. */
  static boolean isDeep(BufferedImage image) {
    ColorModel model = image.getColorModel();
    return model instanceof ComponentColorModel
        && model.getTransferType() == DataBuffer.TYPE_USHORT
        && model.getComponentSize(0) > 8
        && (model.getNumColorComponents() == 1 || model.getColorSpace().isCS_sRGB());
  }

  /** Of an image with unsigned integers. */
  static Samples of(BufferedImage image) {
    ColorModel model = image.getColorModel();
    float[] values =
        new float
            [Math.multiplyExact(
                image.getWidth() * image.getHeight(), image.getRaster().getNumBands())];
    image.getRaster().getPixels(0, 0, image.getWidth(), image.getHeight(), values);
    float white = (1 << model.getComponentSize(0)) - 1f;
    for (int i = 0; i < values.length; i++) {
      values[i] /= white;
    }
    Alpha alpha =
        !model.hasAlpha()
            ? Alpha.NONE
            : model.isAlphaPremultiplied() ? Alpha.PREMULTIPLIED : Alpha.STRAIGHT;
    return new Samples(
        image.getHeight(), image.getWidth(), model.getNumColorComponents(), alpha, values);
  }

  /** Lays the image on white, and mixes colours to grey by the weights of ITU-R BT.601. */
  Bitmap bitmap(int channels) {
    int plane = height * width;
    int bands = values.length / plane;
    float[] result = new float[channels * plane];
    for (int pixel = 0; pixel < plane; pixel++) {
      int at = pixel * bands;
      if (channels == 1 && colours > 1) {
        result[pixel] = 0.299f * light(at, 0) + 0.587f * light(at, 1) + 0.114f * light(at, 2);
      } else {
        for (int channel = 0; channel < channels; channel++) {
          result[channel * plane + pixel] = light(at, colours == 1 ? 0 : channel);
        }
      }
    }
    return new Bitmap(new Shape.Image(channels, height, width), result);
  }

  private float light(int at, int channel) {
    float level =
        colours == 4 ? (1 - values[at + channel]) * (1 - values[at + 3]) : values[at + channel];
    return switch (alpha) {
      case NONE -> level;
      case STRAIGHT -> level * values[at + colours] + (1 - values[at + colours]);
      case PREMULTIPLIED -> level + (1 - values[at + colours]);
    };
  }
}
