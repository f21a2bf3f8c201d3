package org.chocosgd.worker.data.table.read;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntToLongFunction;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.NumberSummary;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.jspecify.annotations.Nullable;

/**
 * Rows of a float per cell, in blocks small enough for the collector to place without waste. A text
 * cell holds its value's index and an empty one NaN. They become a network's inputs through {@link
 * #inTermsOf}.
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
  private final TableColumns columns;
  private final List<String> classes;
  // For each column, the numbers that count in the moments.
  private final double[] floors;
  private final double[] ceilings;
  private long @Nullable [] groups;
  private float @Nullable [] times;
  private List<Double> ownFill = List.of();

  /**
   * @param classes empty if the labels are a quantity
   */
  public TableRows(int count, TableColumns columns, double[] bases, List<String> classes) {
    this.bases = bases;
    this.columns = columns;
    this.classes = classes;
    spans = columns.used().stream().mapToInt(name -> columns.values(name).size()).toArray();
    quantity = classes.isEmpty();
    width = spans.length;
    inputs = columns.inputs();
    blockRows = Math.max(1, BLOCK_FLOATS / Math.max(1, width));
    blocks = new float[(count + blockRows - 1) / blockRows][];
    labels = new int[count];
    Arrays.setAll(blocks, i -> new float[Math.min(blockRows, count - i * blockRows) * width]);
    floors = new double[width];
    ceilings = new double[width];
    Arrays.fill(floors, Double.NEGATIVE_INFINITY);
    Arrays.fill(ceilings, Double.POSITIVE_INFINITY);
  }

  int width() {
    return width;
  }

  /** As {@link FeatureReader#read} gave it. The columns count as in {@link TableColumns#used}. */
  public double cell(int row, int column) {
    return bases[column] + blocks[row / blockRows][row % blockRows * width + column];
  }

  public void setTarget(int row, float target) {
    labels[row] = Float.floatToRawIntBits(target);
  }

  public void setGroups(long[] keys) {
    groups = keys;
  }

  @Override
  public Optional<IntToLongFunction> groups() {
    return Optional.ofNullable(groups).map(keys -> row -> keys[row]);
  }

  /** Leaves the slips of a column out of the moments. */
  public void limit(int column, NumberSummary numbers) {
    floors[column] = numbers.floor();
    ceilings[column] = numbers.ceiling();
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

  public void setTimes(float[] each) {
    times = each;
  }

  @Override
  public float time(int row) {
    return times == null ? 1 : times[row];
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

  /** Sets each input's raw value for an empty cell, for a network that has none. */
  public void fillGaps(List<Double> values) {
    ownFill = values;
  }

  @Override
  public Moments moments(int first, int stride) {
    return Moments.of(labels.length, first, stride, inputs, (into, row) -> expand(row, into));
  }

  @Override
  public Rows inTermsOf(Schema network) {
    RowEncoder encoder = new RowEncoder(columns, network, false);
    if (network.fill().isEmpty() && ownFill.size() == network.mean().size()) {
      encoder.fillGaps(ownFill);
    }
    Spellings known = new Spellings(network.classes(), false);
    return new EncodedRows(this, encoder, classes.stream().mapToInt(known::find).toArray());
  }

  /** The values are not scaled, and an empty cell gives NaN. */
  @Override
  public void copy(int row, float[] into, int offset) {
    double[] values = new double[inputs];
    expand(row, values);
    for (int i = 0; i < inputs; i++) {
      into[offset + i] = (float) values[i];
    }
  }

  /** With NaN for an empty cell, and for a slip. */
  private void expand(int row, double[] into) {
    for (int column = 0, input = 0; column < width; column++) {
      double cell = cell(row, column);
      if (spans[column] == 0) {
        into[input++] = cell >= floors[column] && cell <= ceilings[column] ? cell : Double.NaN;
      }
      for (int value = 0; value < spans[column]; value++) {
        into[input++] = Double.isNaN(cell) ? Double.NaN : value == (int) cell ? 1 : 0;
      }
    }
  }
}
