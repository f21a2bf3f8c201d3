package org.chocosgd.worker.data.image;

import java.util.Arrays;
import org.chocosgd.worker.data.Shape;

/**
 * An image of any size, channel by channel and row by row. One of its two arrays is empty.
 *
 * @param levels of an 8-bit image, from 0 to 255
 * @param values of a deeper image, with 1 for white. A sensor may use a sliver of its range, which
 *     bytes would flatten.
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
record Bitmap(Shape.Image shape, byte[] levels, float[] values) {
  private static final byte[] NO_LEVELS = {};
  private static final float[] NO_VALUES = {};

  Bitmap(Shape.Image shape, byte[] levels) {
    this(shape, levels, NO_VALUES);
  }

  Bitmap(Shape.Image shape, float[] values) {
    this(shape, NO_LEVELS, values);
  }

  boolean isDeep() {
    return values.length > 0;
  }

  /** Of a deep image. */
  Bitmap inEightBits() {
    byte[] rounded = new byte[values.length];
    for (int i = 0; i < rounded.length; i++) {
      rounded[i] = (byte) Math.round(255 * values[i]);
    }
    return new Bitmap(shape, rounded);
  }

  /**
   * The picture moved down and to the right, on black. A deep image's black is its darkest value,
   * since zero may lie far outside the range that it uses.
   */
  Bitmap shifted(int down, int right) {
    Bitmap result = blank(shape);
    if (isDeep()) {
      float darkest = values[0];
      for (float value : values) {
        darkest = Math.min(darkest, value);
      }
      Arrays.fill(result.values, darkest);
    }
    for (int channel = 0; channel < shape.channels(); channel++) {
      for (int y = Math.max(0, down); y < shape.height() + Math.min(0, down); y++) {
        int start = (channel * shape.height() + y) * shape.width();
        System.arraycopy(
            isDeep() ? values : levels,
            start - down * shape.width() + Math.max(0, -right),
            isDeep() ? result.values : result.levels,
            start + Math.max(0, right),
            shape.width() - Math.abs(right));
      }
    }
    return result;
  }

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
    Bitmap result = blank(target);
    boolean deep = isDeep();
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
          if (deep) {
            for (int x = 0; x < line.length; x++) {
              line[x] += weight * values[from + x];
            }
          } else {
            for (int x = 0; x < line.length; x++) {
              line[x] += weight * (levels[from + x] & 0xFF);
            }
          }
          from += shape.width();
        }
        for (int x = 0; x < width; x++) {
          float sum = deep ? 0 : 0.5f;
          int at = across.first[x];
          for (float weight : across.weights[x]) {
            sum += weight * line[at++];
          }
          if (deep) {
            result.values[next++] = sum;
          } else {
            result.levels[next++] = (byte) (int) sum;
          }
        }
      }
    }
    return result;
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
    Bitmap result = blank(target);
    boolean deep = isDeep();
    int next = 0;
    for (int channel = 0; channel < shape.channels(); channel++) {
      for (int y = 0; y < target.height(); y++) {
        for (int x = 0; x < target.width(); x++) {
          int row = transposed ? x : y;
          int column = transposed ? y : x;
          row = lastRowFirst ? shape.height() - 1 - row : row;
          column = lastColumnFirst ? shape.width() - 1 - column : column;
          int from = (channel * shape.height() + row) * shape.width() + column;
          if (deep) {
            result.values[next++] = values[from];
          } else {
            result.levels[next++] = levels[from];
          }
        }
      }
    }
    return result;
  }

  private Bitmap blank(Shape.Image size) {
    return isDeep()
        ? new Bitmap(size, new float[size.size()])
        : new Bitmap(size, new byte[size.size()]);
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
