package org.chocosgd.common.compress;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Finds the k entries of largest magnitude in linear time and O(k) space. Of equal magnitudes, the
 * lowest indices win.
 *
 * <p>A sample gives a floor that a little over k entries pass. One pass collects those, and a radix
 * selection keeps exactly k. The sample decides only the speed, never the result.
 */
final class TopSelection {
  private static final int BLOCK = TensorPasses.MAX_SELECTION;
  private static final int MIN_SAMPLED_SIZE = 512;
  private static final int MAX_SAMPLE = 16384;
  private static final int NO_FLOOR = -1;

  private final TensorPasses passes = new TensorPasses();
  private final int[] histogram = new int[256];
  private final float[] sample = new float[MAX_SAMPLE];
  private int[] indices = new int[0];
  private float[] values = new float[0];
  private int[] contenders = new int[MAX_SAMPLE];
  private int count;

  /** The number of entries that tie with the last threshold found and are within its rank. */
  private int tiesWithinRank;

  /** Selects from v = a − b on [from, to). The result is in the order of the indices. */
  void select(float[] a, float @Nullable [] b, int from, int to, int k) {
    int capacity = (int) Math.min(to - from, k + k / 2L + 2 * BLOCK);
    if (capacity > values.length) {
      indices = new int[capacity + BitPositions.SLACK];
      values = new float[capacity];
      contenders = new int[Math.max(capacity, MAX_SAMPLE)];
    }
    collect(a, b, from, to, k, sampledFloor(a, b, from, to, k));
    if (count < k) {
      collect(a, b, from, to, k, NO_FLOOR);
    }
    if (count > k) {
      keepLargest(k);
    }
  }

  int index(int i) {
    return indices[i];
  }

  float value(int i) {
    return values[i];
  }

  private int sampledFloor(float[] a, float @Nullable [] b, int from, int to, int k) {
    int size = to - from;
    if (size < MIN_SAMPLED_SIZE) {
      return NO_FLOOR;
    }
    int stride = Math.max(32, (size - 1) / MAX_SAMPLE + 1);
    int samples = size / stride;
    // Three standard deviations of margin make a second pass rare.
    double expected = (double) samples * k / size;
    int rank = (int) (expected + 3 * Math.sqrt(expected)) + 2;
    if (rank >= samples) {
      return NO_FLOOR;
    }
    for (int i = 0; i < samples; i++) {
      // A fixed stride could land on one column of a matrix every time.
      int jitter = (int) (TensorPasses.dither(size, i) * (double) stride);
      sample[i] = TensorPasses.entry(a, b, from + i * stride + jitter);
    }
    return threshold(sample, samples, rank) - 1;
  }

  private void collect(float[] a, float @Nullable [] b, int from, int to, int k, int firstFloor) {
    int floor = firstFloor;
    count = 0;
    for (int start = from; start < to; ) {
      int length = Math.min(BLOCK, to - start);
      if (length > values.length - count) {
        // A later entry that only ties with the k-th loses, so runs of ties need no more room.
        floor = keepLargest(k);
      }
      count = passes.selectAbove(a, b, start, start + length, floor, indices, values, count);
      start += length;
    }
  }

  /** Drops all candidates but k, and returns the least magnitude left. */
  private int keepLargest(int k) {
    int threshold = threshold(values, count, k);
    int ties = tiesWithinRank;
    int kept = 0;
    for (int i = 0; i < count; i++) {
      int magnitude = TensorPasses.magnitude(values[i]);
      if (magnitude == threshold && ties-- <= 0) {
        continue;
      }
      indices[kept] = indices[i];
      values[kept] = values[i];
      kept += (threshold - 1 - magnitude) >>> 31;
    }
    count = kept;
    return threshold;
  }

  /**
   * The rank-th largest magnitude, counting from 1. Each round cuts the range of the contenders
   * into 256 bins and keeps those of one bin, so there are at most four.
   */
  private int threshold(float[] candidates, int length, int rank) {
    int[] keys = contenders;
    for (int i = 0; i < length; i++) {
      keys[i] = TensorPasses.magnitude(candidates[i]);
    }
    int left = length;
    int remaining = rank;
    while (true) {
      int least = keys[0];
      int most = least;
      for (int i = 0; i < left; i++) {
        least = Math.min(least, keys[i]);
        most = Math.max(most, keys[i]);
      }
      if (least == most) {
        tiesWithinRank = remaining;
        return least;
      }
      int shift = Math.max(0, 24 - Integer.numberOfLeadingZeros(most - least));
      countBins(left, least, shift);
      int bin = (most - least) >>> shift;
      while (histogram[bin] < remaining) {
        remaining -= histogram[bin--];
      }
      left = keepBin(left, least, shift, bin);
    }
  }

  private void countBins(int length, int least, int shift) {
    Arrays.fill(histogram, 0);
    for (int i = 0; i < length; i++) {
      histogram[((contenders[i] - least) >>> shift) & 0xFF]++;
    }
  }

  private int keepBin(int length, int least, int shift, int bin) {
    int kept = 0;
    for (int i = 0; i < length; i++) {
      if ((contenders[i] - least) >>> shift == bin) {
        contenders[kept++] = contenders[i];
      }
    }
    return kept;
  }
}
