package org.chocosgd.worker.data.image;

import java.util.Arrays;
import org.chocosgd.worker.data.Shape;

/** An image of any size, a byte per value, channel by channel and row by row. */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
record Bitmap(Shape.Image shape, byte[] levels) {
  /** A rectangle of pixels. */
  record Box(int top, int left, int height, int width) {}

  /** The largest box in the middle that has these proportions. */
  Box centre(double widthOverHeight) {
    int height = within(shape.width() / widthOverHeight, shape.height());
    int width = within(shape.height() * widthOverHeight, shape.width());
    return new Box((shape.height() - height) / 2, (shape.width() - width) / 2, height, width);
  }

  /** Scales the picture until it covers the target, and cuts off what juts out on either side. */
  Bitmap fitted(Shape.Image target) {
    return shape.equals(target)
        ? this
        : scaled(
            centre((double) target.width() / target.height()), target.height(), target.width());
  }

  /** Bilinear, with a filter that widens as the box shrinks, so that fine detail does not alias. */
  Bitmap scaled(Box box, int height, int width) {
    Shape.Image target = new Shape.Image(shape.channels(), height, width);
    byte[] result = new byte[target.size()];
    Taps down = new Taps(box.height(), height);
    Taps across = new Taps(box.width(), width);
    float[] line = new float[box.width()];
    int next = 0;
    for (int channel = 0; channel < shape.channels(); channel++) {
      for (int y = 0; y < height; y++) {
        Arrays.fill(line, 0);
        int from =
            (channel * shape.height() + box.top() + down.first[y]) * shape.width() + box.left();
        for (float weight : down.weights[y]) {
          for (int x = 0; x < line.length; x++) {
            line[x] += weight * (levels[from + x] & 0xFF);
          }
          from += shape.width();
        }
        for (int x = 0; x < width; x++) {
          float sum = 0.5f;
          int at = across.first[x];
          for (float weight : across.weights[x]) {
            sum += weight * line[at++];
          }
          result[next++] = (byte) (int) sum;
        }
      }
    }
    return new Bitmap(target, result);
  }

  /** Turns and mirrors the picture as an Exif orientation, from 1 to 8, asks. */
  Bitmap upright(int orientation) {
    if (orientation < 2 || orientation > 8) {
      return this;
    }
    boolean transposed = orientation >= 5;
    boolean lastColumnFirst = orientation == 2 || orientation == 3 || orientation >= 7;
    boolean lastRowFirst =
        orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    Shape.Image target =
        transposed
            ? new Shape.Image(
                shape.channels(), /* height= */ shape.width(), /* width= */ shape.height())
            : shape;
    byte[] result = new byte[levels.length];
    int next = 0;
    for (int channel = 0; channel < shape.channels(); channel++) {
      for (int y = 0; y < target.height(); y++) {
        for (int x = 0; x < target.width(); x++) {
          int row = transposed ? x : y;
          int column = transposed ? y : x;
          row = lastRowFirst ? shape.height() - 1 - row : row;
          column = lastColumnFirst ? shape.width() - 1 - column : column;
          result[next++] = levels[(channel * shape.height() + row) * shape.width() + column];
        }
      }
    }
    return new Bitmap(target, result);
  }

  private static int within(double length, int limit) {
    return (int) Math.max(1, Math.min(limit, Math.round(length)));
  }

  /** For each pixel along a side of the result, the source pixels under a triangle around it. */
  private static final class Taps {
    final int[] first;
    final float[][] weights;

    Taps(int from, int to) {
      first = new int[to];
      weights = new float[to][];
      double scale = (double) from / to;
      double reach = Math.max(1, scale);
      for (int i = 0; i < to; i++) {
        double middle = (i + 0.5) * scale;
        first[i] = Math.max(0, (int) (middle - reach + 0.5));
        float[] own = new float[Math.min(from, (int) (middle + reach + 0.5)) - first[i]];
        float sum = 0;
        for (int j = 0; j < own.length; j++) {
          own[j] = (float) Math.max(0, 1 - Math.abs(first[i] + j + 0.5 - middle) / reach);
          sum += own[j];
        }
        for (int j = 0; j < own.length; j++) {
          own[j] /= sum;
        }
        weights[i] = own;
      }
    }
  }
}
