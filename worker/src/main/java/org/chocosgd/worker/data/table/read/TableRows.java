package org.chocosgd.worker.data.table.read;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;

/**
 * Rows of a float per cell, in blocks small enough for the collector to place without waste. A text
 * cell holds its value's index and an empty one NaN; both become inputs only when a row is copied.
 */
public final class TableRows implements Rows {
  private static final int BLOCK_FLOATS = 1 << 14;

  // For each column, its number of text values, or 0 if it holds numbers.
  private final int[] spans;
  // For each column, what was taken off its numbers, so that a float holds their differences.
  private final double[] bases;
  private final int width;
  private final int inputs;
  private final int blockRows;
  private final float[][] blocks;
  // A class's index, or the bits of a target.
  private final int[] labels;
  private final boolean quantity;
  private final double[] fill;
  private final double[] centre;
  private final double[] spread;

  public TableRows(int count, int[] spans, double[] bases, boolean quantity) {
    this.bases = bases;
    this.spans = spans;
    this.quantity = quantity;
    width = spans.length;
    inputs = Arrays.stream(spans).map(span -> Math.max(1, span)).sum();
    blockRows = Math.max(1, BLOCK_FLOATS / Math.max(1, width));
    blocks = new float[(count + blockRows - 1) / blockRows][];
    labels = new int[count];
    Arrays.setAll(blocks, i -> new float[Math.min(blockRows, count - i * blockRows) * width]);
    fill = new double[inputs];
    centre = new double[inputs];
    spread = new double[inputs];
    Arrays.fill(fill, Double.NaN);
    Arrays.fill(spread, 1);
  }

  public void set(int row, double[] cells, int label) {
    float[] block = blocks[row / blockRows];
    int start = row % blockRows * width;
    for (int column = 0; column < width; column++) {
      block[start + column] = (float) (cells[column] - bases[column]) + 0f;
    }
    labels[row] = label;
  }

  @Override
  public int count() {
    return labels.length;
  }

  @Override
  public int label(int row) {
    return quantity ? 0 : labels[row];
  }

  @Override
  public float target(int row) {
    return quantity ? Float.intBitsToFloat(labels[row]) : 0;
  }

  public boolean hasGaps() {
    for (float[] block : blocks) {
      for (float cell : block) {
        if (Float.isNaN(cell)) {
          return true;
        }
      }
    }
    return false;
  }

  /** Sets each input's raw value for an empty cell. */
  public void fillGaps(List<Double> values) {
    Arrays.setAll(fill, values::get);
  }

  @Override
  public Moments moments(int first, int stride) {
    double[] mean = new double[inputs];
    double[] scatter = new double[inputs];
    double[] values = new double[inputs];
    long[] gaps = new long[inputs];
    long count = 0;
    for (int row = first; row < labels.length; row += stride) {
      expand(row, values);
      count++;
      for (int i = 0; i < inputs; i++) {
        if (Double.isNaN(values[i])) {
          gaps[i]++;
        } else {
          // Welford's update.
          double distance = values[i] - mean[i];
          mean[i] += distance / (double) (count - gaps[i]);
          scatter[i] += distance * (values[i] - mean[i]);
        }
      }
    }
    return new Moments(count, gaps, mean, scatter, commonest(first, stride));
  }

  /** By the majority vote of Boyer and Moore, and a second pass that counts its winners. */
  private Moments.Commonest[] commonest(int first, int stride) {
    double[] values = new double[inputs];
    double[] winner = new double[inputs];
    long[] lead = new long[inputs];
    for (int row = first; row < labels.length; row += stride) {
      expand(row, values);
      for (int i = 0; i < inputs; i++) {
        if (!Double.isNaN(values[i])) {
          winner[i] = lead[i] == 0 ? values[i] : winner[i];
          lead[i] += values[i] == winner[i] ? 1 : -1;
        }
      }
    }
    long[] same = new long[inputs];
    long[] filled = new long[inputs];
    for (int row = first; row < labels.length; row += stride) {
      expand(row, values);
      for (int i = 0; i < inputs; i++) {
        same[i] += values[i] == winner[i] ? 1 : 0;
        filled[i] += Double.isNaN(values[i]) ? 0 : 1;
      }
    }
    return IntStream.range(0, inputs)
        .mapToObj(
            i ->
                2 * same[i] > filled[i]
                    ? new Moments.Commonest(winner[i], same[i], filled[i] - same[i])
                    : new Moments.Commonest(0, 0, filled[i]))
        .toArray(Moments.Commonest[]::new);
  }

  @Override
  public void normalise(List<Float> mean, List<Float> deviation) {
    Arrays.setAll(centre, i -> mean.get(i));
    Arrays.setAll(spread, i -> deviation.get(i));
  }

  /** Makes {@link #copy} give what the schema's network takes. */
  public void scaleAs(Schema schema) {
    double[] origins = schema.origins();
    normalise(schema.mean(), schema.deviation());
    for (int i = 0; i < inputs; i++) {
      centre[i] += origins[i];
      fill[i] = schema.fill().isEmpty() ? fill[i] : origins[i] + schema.fill().get(i);
    }
  }

  @Override
  public void copy(int row, float[] into, int offset) {
    float[] block = blocks[row / blockRows];
    int start = row % blockRows * width;
    for (int column = 0, input = 0; column < width; column++) {
      for (int value = 0; value < Math.max(1, spans[column]); value++, input++) {
        into[offset + input] =
            (float)
                ((raw(block[start + column], column, value, input) - centre[input])
                    / spread[input]);
      }
    }
  }

  /** With NaN for an empty cell. */
  private void expand(int row, double[] into) {
    float[] block = blocks[row / blockRows];
    int start = row % blockRows * width;
    for (int column = 0, input = 0; column < width; column++) {
      for (int value = 0; value < Math.max(1, spans[column]); value++, input++) {
        float cell = block[start + column];
        into[input] = Float.isNaN(cell) ? Double.NaN : raw(cell, column, value, input);
      }
    }
  }

  private double raw(float cell, int column, int value, int input) {
    if (Float.isNaN(cell)) {
      return fill[input];
    }
    return spans[column] == 0 ? bases[column] + cell : value == (int) cell ? 1 : 0;
  }
}
