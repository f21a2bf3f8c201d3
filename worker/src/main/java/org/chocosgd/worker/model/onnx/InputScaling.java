package org.chocosgd.worker.model.onnx;

import static org.chocosgd.worker.model.onnx.GraphBuilder.integer;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.NumberSummary;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.table.read.DecimalParser;
import org.chocosgd.worker.data.table.read.TableColumns;

/**
 * The nodes that take raw values to what the network saw in training, as {@code RowEncoder} does.
 */
final class InputScaling {
  /** A float that is off by this share of a column's deviation can move an answer visibly. */
  private static final double HARMLESS_ROUNDING = 1e-4;

  /** A scaled value is cut here, so that a float holds its square. */
  private static final float LARGEST = 0x1p50f;

  private final Schema schema;
  private final double[] origins;

  /** By the places of their inputs, the columns of numbers. */
  private final Map<Integer, String> numbers = new LinkedHashMap<>();

  InputScaling(Schema schema) {
    this.schema = schema;
    origins = schema.origins();
    TableColumns columns = TableColumns.of(schema);
    int input = 0;
    for (String name : columns.used()) {
      if (columns.kind(name).isQuantity()) {
        numbers.put(input, name);
      }
      input += columns.inputs(name);
    }
  }

  /**
   * @param raw doubles, batch × inputs
   */
  String ofTable(GraphBuilder graph, String raw) {
    FileForm form = schema.reading().form();
    String converted =
        graph.node(
            "Add",
            graph.node(
                "Mul",
                raw,
                graph.doubles(perNumber(1, input -> form.conversion(name(input)).factor()))),
            graph.doubles(
                perNumber(0, input -> form.conversion(name(input)).shift() - origins[input])));
    String value = graph.toFloats(converted);
    String empty = graph.node("Or", graph.node("IsNaN", value), graph.node("IsInf", value));
    for (double[] markers : markers()) {
      empty =
          graph.node("Or", empty, graph.node("Equal", graph.toFloats(raw), graph.floats(markers)));
    }
    Encoding encoding = schema.encoding();
    String lowest =
        graph.floats(
            perNumber(
                Double.NEGATIVE_INFINITY,
                input -> encoding.of(name(input)).floor() - origins[input]));
    String highest =
        graph.floats(
            perNumber(
                Double.POSITIVE_INFINITY,
                input -> encoding.of(name(input)).ceiling() - origins[input]));
    value = graph.node("Min", graph.node("Max", value, lowest), highest);
    if (!schema.fill().isEmpty()) {
      value = graph.node("Where", empty, perInput(graph, schema.fill()), value);
    }
    return encoding.piecewise() ? piecewise(graph, value, empty) : scaled(graph, value);
  }

  /** It is all that images need. */
  String scaled(GraphBuilder graph, String value) {
    return graph.node(
        "Div",
        graph.node("Sub", value, perInput(graph, schema.mean())),
        perInput(graph, schema.deviation()));
  }

  private String piecewise(GraphBuilder graph, String value, String empty) {
    String z =
        graph.node("Clip", scaled(graph, value), graph.scalar(-LARGEST), graph.scalar(LARGEST));
    String share =
        graph.node("Mul", z, graph.floats(perNumber(0, input -> 1 / Encoding.SOFT_LIMIT)));
    List<String> parts = new ArrayList<>();
    parts.add(
        graph.node(
            "Div",
            z,
            graph.node(
                "Sqrt", graph.node("Add", graph.node("Mul", share, share), graph.scalar(1)))));
    Encoding encoding = schema.encoding();
    long[] withGaps =
        numbers.keySet().stream()
            .filter(input -> encoding.of(name(input)).gaps())
            .mapToLong(input -> input)
            .toArray();
    if (withGaps.length > 0) {
      parts.add(picked(graph, graph.toFloats(empty), withGaps));
    }
    if (encoding.pieceInputs() > 0) {
      parts.add(pieces(graph, value));
    }
    return graph.node("Concat", parts, integer("axis", 1));
  }

  private String pieces(GraphBuilder graph, String value) {
    int count = schema.encoding().pieceInputs();
    long[] inputs = new long[count];
    double[] starts = new double[count];
    double[] widths = new double[count];
    double[] shares = new double[count];
    int piece = 0;
    for (int input : numbers.keySet()) {
      NumberSummary column = schema.encoding().of(name(input));
      for (int i = 0; i < column.shares().size(); i++, piece++) {
        inputs[piece] = input;
        starts[piece] = column.edges().get(i) - origins[input];
        widths[piece] = column.edges().get(i + 1) - column.edges().get(i);
        shares[piece] = column.shares().get(i);
      }
    }
    String through =
        graph.node(
            "Div",
            graph.node("Sub", picked(graph, value, inputs), graph.floats(starts)),
            graph.floats(widths));
    return graph.node(
        "Sub", graph.node("Clip", through, graph.scalar(0), graph.scalar(1)), graph.floats(shares));
  }

  private static String picked(GraphBuilder graph, String matrix, long[] inputs) {
    return graph.node("Gather", List.of(matrix, graph.longs(inputs)), integer("axis", 1));
  }

  /** For each input, the first number that stands for an empty cell, then the second, and so on. */
  private List<double[]> markers() {
    List<double[]> all = new ArrayList<>();
    numbers.forEach(
        (input, name) -> {
          double[] own =
              schema.reading().form().markers(name).stream()
                  .mapToDouble(new DecimalParser()::parse)
                  .filter(marker -> !Double.isNaN(marker))
                  .toArray();
          for (int i = 0; i < own.length; i++) {
            if (i == all.size()) {
              all.add(perNumber(Double.NaN, other -> Double.NaN));
            }
            all.get(i)[input] = own[i];
          }
        });
    return all;
  }

  /** The columns that training read more finely than a 32-bit float can hold them. */
  List<String> coarseColumns() {
    return numbers.keySet().stream()
        .filter(
            i ->
                origins[i] != 0
                    && Math.ulp((float) origins[i]) / 2
                        > HARMLESS_ROUNDING * schema.deviation().get(i))
        .map(this::name)
        .toList();
  }

  private String name(int input) {
    return Objects.requireNonNull(numbers.get(input));
  }

  private double[] perNumber(double ofCategories, IntToDoubleFunction ofNumbers) {
    return IntStream.range(0, origins.length)
        .mapToDouble(
            input -> numbers.containsKey(input) ? ofNumbers.applyAsDouble(input) : ofCategories)
        .toArray();
  }

  private String perInput(GraphBuilder graph, List<Float> figures) {
    float[] values = new float[figures.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = figures.get(i);
    }
    return schema.input() instanceof Shape.Image
        ? graph.floats(values, 0, values.length, 1, 1)
        : graph.floats(values, 0, values.length);
  }
}
