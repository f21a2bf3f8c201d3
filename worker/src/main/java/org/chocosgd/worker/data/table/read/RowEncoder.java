package org.chocosgd.worker.data.table.read;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.NumberSummary;
import org.chocosgd.worker.data.Schema;

/**
 * Turns the cells of a row into the inputs of a network, which may have been built for other files.
 */
public final class RowEncoder {
  /**
   * A column of text.
   *
   * @param first its first input
   * @param inputs for each value of the cells, its input counted from there, or −1
   */
  @SuppressWarnings("ArrayRecordComponent")
  private record Category(int cell, int first, int span, int[] inputs) {}

  /**
   * A column of numbers.
   *
   * @param gap the input that tells of an empty cell, or −1
   * @param rounded whether a value becomes a float before it is scaled, as it does for DL4J's
   *     normalizer, where a model knows no more of the column than that
   */
  @SuppressWarnings("ArrayRecordComponent")
  private record Quantity(
      int cell,
      int input,
      double floor,
      double ceiling,
      int gap,
      int firstPiece,
      double[] edges,
      double[] shares,
      boolean rounded) {}

  private final List<Category> categories = new ArrayList<>();
  private final List<Quantity> quantities = new ArrayList<>();
  private final boolean piecewise;
  private final double[] origins;
  private final double[] centre;
  private final double[] spread;
  private final double[] fill;

  /** The inputs of a row in which no category is set. */
  private final float[] unset;

  /**
   * @param read the columns as {@link FeatureReader} gives them, among which are all of the
   *     network's
   * @param answers whether a finished model is applied to the rows
   */
  public RowEncoder(TableColumns read, Schema network, boolean answers) {
    origins = network.origins();
    int inputs = origins.length;
    piecewise = network.encoding().piecewise();
    centre =
        IntStream.range(0, inputs).mapToDouble(i -> origins[i] + network.mean().get(i)).toArray();
    spread = network.deviation().stream().mapToDouble(Float::doubleValue).toArray();
    fill =
        IntStream.range(0, inputs)
            .mapToDouble(
                i -> network.fill().isEmpty() ? Double.NaN : origins[i] + network.fill().get(i))
            .toArray();
    unset = new float[network.input().size()];
    List<String> names = read.used();
    Map<String, Integer> cells =
        ClassNames.indices(names.stream().map(ExampleFormat::key).toList());
    TableColumns wanted = TableColumns.of(network);
    int input = 0;
    int gap = inputs;
    int piece = network.plainInputs();
    for (String name : wanted.used()) {
      int cell = Objects.requireNonNull(cells.get(ExampleFormat.key(name)));
      NumberSummary numbers = network.encoding().of(name);
      if (wanted.kind(name).isText()) {
        int[] places =
            read.values(names.get(cell)).stream().mapToInt(wanted.finder(name)).toArray();
        categories.add(new Category(cell, input, wanted.inputs(name), places));
      } else {
        double[] shares = piecewise ? doubles(numbers.shares()) : new double[0];
        quantities.add(
            new Quantity(
                cell,
                input,
                numbers.floor(),
                numbers.ceiling(),
                piecewise && numbers.gaps() ? gap++ : -1,
                piece,
                doubles(numbers.edges()),
                shares,
                answers && !network.encoding().numbers().containsKey(name)));
        piece += shares.length;
      }
      input += wanted.inputs(name);
    }
    for (int i = 0; i < inputs; i++) {
      unset[i] = (float) scaled(0, i);
    }
  }

  private static double[] doubles(List<Double> values) {
    return values.stream().mapToDouble(Double::doubleValue).toArray();
  }

  /** Sets each input's raw value for an empty cell, where the network has none. */
  void fillGaps(List<Double> values) {
    Arrays.setAll(fill, values::get);
  }

  /** Takes what {@link FeatureReader#read} gives. */
  public void encode(double[] cells, float[] into, int offset) {
    System.arraycopy(unset, 0, into, offset, unset.length);
    for (Category column : categories) {
      double cell = cells[column.cell];
      if (Double.isNaN(cell)) {
        for (int i = column.first; i < column.first + column.span; i++) {
          into[offset + i] = (float) scaled(fill[i], i);
        }
      } else if (cell >= 0 && column.inputs[(int) cell] >= 0) {
        int input = column.first + column.inputs[(int) cell];
        into[offset + input] = (float) scaled(1, input);
      }
    }
    for (Quantity column : quantities) {
      encode(column, cells[column.cell], into, offset);
    }
  }

  private void encode(Quantity column, double cell, float[] into, int offset) {
    boolean empty = Double.isNaN(cell);
    double value =
        empty ? fill[column.input] : Math.max(column.floor, Math.min(column.ceiling, cell));
    double z =
        scaled(
            column.rounded
                ? origins[column.input] + (float) (value - origins[column.input])
                : value,
            column.input);
    double share = z / Encoding.SOFT_LIMIT;
    into[offset + column.input] = (float) (piecewise ? z / Math.sqrt(1 + share * share) : z);
    if (empty && column.gap >= 0) {
      into[offset + column.gap] = 1;
    }
    double[] edges = column.edges;
    for (int i = 0; i < column.shares.length; i++) {
      double through =
          value >= edges[i + 1]
              ? 1
              : value <= edges[i] ? 0 : (value - edges[i]) / (edges[i + 1] - edges[i]);
      into[offset + column.firstPiece + i] = (float) (through - column.shares[i]);
    }
  }

  private double scaled(double raw, int input) {
    return (raw - centre[input]) / spread[input];
  }
}
