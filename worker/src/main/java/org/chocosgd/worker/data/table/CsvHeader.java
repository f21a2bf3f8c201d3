package org.chocosgd.worker.data.table;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.jspecify.annotations.Nullable;

/** The names of a CSV file's columns, empty where a column has none. */
record CsvHeader(List<String> names, int labelColumn) {
  private static final int NO_LABEL = -1;

  /** Reads the first row. A null {@code label} means the last column. */
  static CsvHeader read(CsvCursor cursor, @Nullable String label) {
    List<String> names = names(cursor);
    List<String> named = names.stream().filter(name -> !name.isEmpty()).toList();
    if (named.size() < 2) {
      throw cursor.refuse(
          "the header has one column, "
              + Excerpt.of(named)
              + "; it must name the features and the label, separated by commas, semicolons or tabs");
    }
    if (isData(named.subList(0, named.size() - 1)) || isData(named.subList(1, named.size()))) {
      throw cursor.refuse("it holds numbers where the columns' names belong; add a header line");
    }
    Map<String, Integer> columns = columns(names, cursor);
    if (label == null) {
      return new CsvHeader(names, names.indexOf(named.get(named.size() - 1)));
    }
    Integer labelColumn = columns.get(ExampleFormat.key(CsvCursor.tidy(label.strip())));
    if (labelColumn == null) {
      throw cursor.refuse(
          "there is no label column "
              + Excerpt.of(label)
              + "; --label must be one of "
              + Excerpt.of(named));
    }
    return new CsvHeader(names, labelColumn);
  }

  /** Reads the first row of a file that needs no label. */
  static CsvHeader readUnlabelled(CsvCursor cursor) {
    List<String> names = names(cursor);
    columns(names, cursor);
    return new CsvHeader(names, NO_LABEL);
  }

  private static List<String> names(CsvCursor cursor) {
    if (!cursor.next()) {
      throw cursor.refuse("the file is empty; it needs a header and rows");
    }
    return IntStream.range(0, cursor.width()).mapToObj(i -> oneLine(cursor, i)).toList();
  }

  /** Refuses a name that comes twice. */
  private static Map<String, Integer> columns(List<String> names, CsvCursor cursor) {
    Map<String, Integer> columns = new HashMap<>();
    for (int i = 0; i < names.size(); i++) {
      Integer earlier =
          names.get(i).isEmpty() ? null : columns.put(ExampleFormat.key(names.get(i)), i);
      if (earlier != null) {
        throw cursor.refuse(
            i, names.get(i), "column " + (earlier + 1) + " has the same name; rename one");
      }
    }
    return columns;
  }

  /** Spreadsheets let a heading wrap inside its cell. */
  private static String oneLine(CsvCursor cursor, int column) {
    String cell = cursor.cell(column);
    String joined = cell.replaceAll("\\s*[\\r\\n]\\s*", " ");
    return joined.equals(cell) ? cursor.name(column) : CsvCursor.tidy(joined);
  }

  /** Numbers are data, except 0, 1, 2 and so on, which pandas gives to columns without names. */
  private static boolean isData(List<String> cells) {
    return cells.stream().noneMatch(cell -> Float.isNaN(new DecimalParser().parse(cell)))
        && !(cells.size() > 2 && (counts(cells, 0) || counts(cells, 1)));
  }

  private static boolean counts(List<String> cells, int from) {
    return IntStream.range(0, cells.size())
        .allMatch(i -> cells.get(i).equals(Integer.toString(from + i)));
  }

  ExampleFormat format() {
    List<String> features = new ArrayList<>(names);
    String label = features.remove(labelColumn);
    features.removeIf(String::isEmpty);
    return ExampleFormat.table(features, label);
  }

  /** Where this file has each of the given columns. */
  int[] places(List<String> columns) {
    return ClassNames.places(
        columns.stream().map(ExampleFormat::key).toList(),
        names.stream().map(ExampleFormat::key).toList());
  }

  /**
   * Refuses a row that does not fit. Of the columns without a name, only the first may be filled.
   */
  void check(CsvCursor cursor) {
    int width = cursor.width();
    for (int column = 1; column < Math.max(width, names.size()); column++) {
      String name = column < names.size() ? names.get(column) : "";
      if (column < width ? !name.isEmpty() || cursor.isEmpty(column) : name.isEmpty()) {
        continue;
      }
      throw cursor.refuse(
          column,
          name,
          width == names.size()
              ? "the column has no name; name it in the header, or remove it"
              : "the header has %d columns, but this row has %d; give each row one cell per column, and quote a cell that holds the separator"
                  .formatted(names.size(), width));
    }
    if (labelColumn != NO_LABEL && cursor.isEmpty(labelColumn)) {
      throw cursor.refuse(
          labelColumn, names.get(labelColumn), "the label is empty; fill it in or remove the row");
    }
  }
}
