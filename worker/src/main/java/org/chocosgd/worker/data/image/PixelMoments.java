package org.chocosgd.worker.data.image;

import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Shape;

/** Gathers each channel's moments over images of one shape. Bytes are summed exactly. */
final class PixelMoments {
  private final int channels;
  private final int plane;
  private final long[] sums;
  private final long[] squares;
  private final double[] deepMean;
  private final double[] deepScatter;
  private long count;
  private long deepCount;

  PixelMoments(Shape.Image shape) {
    channels = shape.channels();
    plane = shape.height() * shape.width();
    sums = new long[channels];
    squares = new long[channels];
    deepMean = new double[channels];
    deepScatter = new double[channels];
  }

  void add(Bitmap image) {
    if (image.isDeep()) {
      addValues(image.values());
    } else {
      addLevels(image.levels());
    }
  }

  Moments result() {
    double[] mean = new double[channels];
    double[] scatter = new double[channels];
    for (int channel = 0; channel < channels; channel++) {
      double level = (double) sums[channel] / Math.max(1, count);
      mean[channel] = level / 255;
      scatter[channel] = Math.max(0, squares[channel] - level * sums[channel]) / (255 * 255);
      if (deepCount > 0) {
        double share = (double) deepCount / (count + deepCount);
        double gap = deepMean[channel] - mean[channel];
        mean[channel] += gap * share;
        scatter[channel] += deepScatter[channel] + gap * gap * share * count;
      }
    }
    return Moments.ofImages((count + deepCount) / plane, count + deepCount, mean, scatter);
  }

  private void addLevels(byte[] levels) {
    for (int channel = 0; channel < channels; channel++) {
      long sum = 0;
      long square = 0;
      for (int i = channel * plane; i < (channel + 1) * plane; i++) {
        long level = levels[i] & 0xFF;
        sum += level;
        square += level * level;
      }
      sums[channel] += sum;
      squares[channel] += square;
    }
    count += plane;
  }

  /** Welford's update, as the mean may dwarf the spread. */
  private void addValues(float[] values) {
    for (int channel = 0; channel < channels; channel++) {
      for (int i = 0; i < plane; i++) {
        double value = values[channel * plane + i];
        double gap = value - deepMean[channel];
        deepMean[channel] += gap / (deepCount + i + 1);
        deepScatter[channel] += gap * (value - deepMean[channel]);
      }
    }
    deepCount += plane;
  }
}
