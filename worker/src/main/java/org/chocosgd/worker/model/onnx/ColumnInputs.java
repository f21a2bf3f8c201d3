package org.chocosgd.worker.model.onnx;

import static org.chocosgd.worker.model.onnx.GraphBuilder.integer;
import static org.chocosgd.worker.model.onnx.GraphBuilder.text;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;
import java.util.regex.Matcher;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import onnx.Onnx.TensorProto;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.read.CellReader;
import org.chocosgd.worker.data.table.read.TableColumns;

/**
 * An input for each of a table's columns, and the nodes that make the matrix of raw values from
 * them.
 */
final class ColumnInputs {
  private static final String SPACES = "[\\s\\pZ]";
  private static final List<String> ANSWERS =
      List.of("1", "0", "true", "false", "yes", "no", "y", "n", "t", "f");

  private final GraphBuilder graph;
  private final TableColumns columns;
  private final FileForm form;
  private final Map<String, ToIntFunction<String>> finders = new HashMap<>();

  ColumnInputs(GraphBuilder graph, Schema schema) {
    this.graph = graph;
    columns = TableColumns.of(schema);
    form = schema.reading().form();
  }

  /**
   * Returns the matrix, of doubles.
   *
   * @param fine the columns of numbers that a float would round
   */
  String append(List<String> fine) {
    List<String> names = columns.used();
    for (String name : names) {
      graph.input(
          name,
          columns.kind(name).isText()
              ? TensorProto.DataType.STRING
              : fine.contains(name) ? TensorProto.DataType.DOUBLE : TensorProto.DataType.FLOAT,
          1);
    }
    return graph.node(
        "Concat",
        names.stream()
            .map(name -> graph.toDoubles(columns.kind(name).isText() ? oneHot(name) : name))
            .toList(),
        integer("axis", 1));
  }

  /**
   * A pattern for each bit of a value's number finds that number, where one for each value would be
   * slow.
   */
  private String oneHot(String column) {
    List<String> values = columns.values(column);
    List<String> patterns =
        IntStream.range(0, values.size()).mapToObj(place -> pattern(column, place)).toList();
    String number = graph.scalar(0);
    for (int bit = 1; bit <= values.size(); bit *= 2) {
      int mask = bit;
      String withBit =
          IntStream.range(0, values.size())
              .filter(i -> ((i + 1) & mask) != 0)
              .mapToObj(patterns::get)
              .collect(Collectors.joining("|"));
      number =
          graph.node(
              "Add",
              number,
              graph.node(
                  "Mul", graph.toFloats(matches(column, withBit)), graph.scalar((float) bit)));
    }
    String set =
        graph.toFloats(
            graph.node(
                "Equal",
                number,
                graph.floats(IntStream.rangeClosed(1, values.size()).asDoubleStream().toArray())));
    return values.contains(TableColumns.MISSING)
        ? set
        : graph.node("Where", matches(column, gaps(column)), graph.scalar(Float.NaN), set);
  }

  private String matches(String column, String pattern) {
    return graph.node(
        "RegexFullMatch",
        List.of(column),
        text("pattern", "(?i)%1$s*(?:%2$s)%1$s*".formatted(SPACES, pattern)));
  }

  private String gaps(String column) {
    ColumnKind kind = columns.kind(column);
    return Stream.concat(
            CellReader.gapWords(kind == ColumnKind.LITERAL).stream().map(ColumnInputs::quoted),
            form.markers(column).stream()
                .map(marker -> spellings(ClassNames.canonical(marker), false)))
        .collect(Collectors.joining("|"));
  }

  /** All ways to write one value that {@link Spellings} takes. */
  private String pattern(String column, int place) {
    List<String> values = columns.values(column);
    String value = values.get(place);
    ColumnKind kind = columns.kind(column);
    if (value.equals(TableColumns.MISSING)) {
      return gaps(column);
    } else if (kind == ColumnKind.LITERAL) {
      return values.stream().filter(value::equalsIgnoreCase).count() > 1
          ? "(?-i:" + quoted(value) + ")"
          : quoted(value);
    }
    boolean codes = kind == ColumnKind.CODE;
    ToIntFunction<String> finder = finders.computeIfAbsent(column, columns::finder);
    return Stream.concat(
            Stream.of(value, Spellings.key(value, codes)),
            ANSWERS.stream().filter(word -> finder.applyAsInt(word) == place))
        .distinct()
        .map(word -> spellings(word, codes) + SPACES + "*\\.?")
        .collect(Collectors.joining("|"));
  }

  private static String spellings(String word, boolean codes) {
    if (!word.matches("-?\\d+(\\.\\d+)?")) {
      return quoted(word);
    }
    boolean whole = !word.contains(".");
    if (codes) {
      return quoted(word) + (whole ? "(?:\\.0)?" : "");
    }
    return (word.startsWith("-") ? "-" : "\\+?")
        + "0*"
        + quoted(word.replaceFirst("^-?(0(?=\\.))?", ""))
        + (whole ? "(?:\\.0*)?" : "0*");
  }

  private static String quoted(String text) {
    return text.replaceAll("\\p{Punct}", "\\\\$0")
        .replaceAll("[\\s\\p{Z}]+", Matcher.quoteReplacement(SPACES + "+"));
  }
}
