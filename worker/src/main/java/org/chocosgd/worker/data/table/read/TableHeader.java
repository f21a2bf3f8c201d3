package org.chocosgd.worker.data.table.read;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FileForm;
import org.jspecify.annotations.Nullable;

/**
 * The names of a table's columns, empty where a column has none.
 *
 * @param written the names as the file has them; empty if {@code --columns} gave them
 * @param questionRows the rows under it that belong to it
 */
public record TableHeader(
    List<String> names, int labelColumn, List<String> written, int questionRows) {
  static final int NO_LABEL = -1;
  private static final String ADD_NAMES = "add a header line, or name the columns with --columns";

  /** Reads the first row. */
  static TableHeader read(RowCursor cursor, TableLayout layout, FileForm form) {
    List<String> written = written(cursor);
    List<List<String>> rows = layout.rowsFromHeader();
    List<String> names = new ArrayList<>(form.renamed(written));
    if (HeaderShapes.lacksNameOfFirstColumn(rows)) {
      names.add(0, "");
    }
    return new TableHeader(names, NO_LABEL, written, HeaderShapes.questionRows(rows));
  }

  boolean inFile() {
    return !written.isEmpty();
  }

  /** Refuses a first row that is data. */
  void requireNames(RowCursor cursor, TableLayout layout) {
    if (looksLikeItsRows(layout.rowsFromHeader())) {
      throw cursor.refuse(
          "the file has no header, as its first row looks like the others; " + ADD_NAMES);
    }
    List<String> named = names.stream().filter(name -> !name.isEmpty()).toList();
    if (named.size() > 1
        && (isData(named.subList(0, named.size() - 1)) || isData(named.subList(1, named.size())))) {
      throw cursor.refuse("it holds numbers where the columns' names belong; " + ADD_NAMES);
    }
  }

  /** The same with a label: the named column, or the last that is not left out. */
  TableHeader labelled(@Nullable String label, TableOptions options, RowCursor cursor) {
    List<String> named = names.stream().filter(name -> !name.isEmpty()).toList();
    if (named.size() < 2) {
      throw cursor.refuse(
          "the header has one column, "
              + Excerpt.of(named)
              + "; it must name the features and the label, separated by commas, semicolons or tabs");
    }
    int place =
        place(
            label != null
                ? RowCursor.tidy(label.strip())
                : named.stream()
                    .filter(name -> !options.ignores(name))
                    .reduce((a, b) -> b)
                    .orElse(named.get(0)));
    if (place < 0) {
      throw cursor.refuse(
          "there is no label column "
              + Excerpt.of(String.valueOf(label))
              + "; --label must be one of "
              + Excerpt.of(named));
    }
    return new TableHeader(names, place, written, questionRows);
  }

  /** How many of a row's cells are among the names. */
  static long matches(List<String> row, List<String> names) {
    Set<String> keys = names.stream().map(ExampleFormat::key).collect(Collectors.toSet());
    return row.stream()
        .map(cell -> ExampleFormat.key(RowCursor.tidy(cell)))
        .distinct()
        .filter(keys::contains)
        .count();
  }

  /** A name does not come again in its own column, and a value does, or is a number or a date. */
  private static boolean looksLikeItsRows(List<List<String>> rows) {
    if (rows.isEmpty() || counts(rows.get(0), 0) || counts(rows.get(0), 1)) {
      return false;
    }
    List<String> first = rows.get(0);
    List<List<String>> others =
        rows.stream()
            .skip(1)
            .filter(row -> row.size() == first.size() && matches(row, first) < first.size())
            .toList();
    int repeated = 0;
    int quantities = 0;
    for (int column = 0; column < first.size(); column++) {
      int place = column;
      String cell = first.get(place);
      if (!cell.isEmpty() && others.stream().anyMatch(row -> row.get(place).equals(cell))) {
        repeated++;
      } else if (!Double.isNaN(new DecimalParser().parse(cell)) || DateCell.parse(cell) != null) {
        quantities++;
      }
    }
    return repeated > 0
        && repeated + quantities >= Math.max(2, (TableLayout.filled(first) + 1) / 2);
  }

  static List<String> written(RowCursor cursor) {
    if (!cursor.next()) {
      throw cursor.refuse("the file is empty; it needs a header and rows");
    }
    return IntStream.range(0, cursor.width()).mapToObj(i -> oneLine(cursor, i)).toList();
  }

  /**
   * Of columns with one name, those that are empty lose it. It refuses a name that is still there
   * twice, if that column is to be read.
   */
  TableHeader withDistinctNames(RowCursor cursor, TableLayout layout, Predicate<String> isRead) {
    List<String> distinct = new ArrayList<>(names);
    IntPredicate isEmpty =
        column ->
            layout.rowsFromHeader().stream()
                .skip(1L + questionRows)
                .allMatch(row -> row.size() <= column || row.get(column).isEmpty());
    Map<String, Integer> columns = new HashMap<>();
    for (int i = 0; i < names.size(); i++) {
      String key = ExampleFormat.key(names.get(i));
      Integer earlier = key.isEmpty() ? null : columns.putIfAbsent(key, i);
      if (earlier == null || !isRead.test(names.get(i))) {
        continue;
      }
      if (isEmpty.test(i)) {
        distinct.set(i, "");
      } else if (isEmpty.test(earlier)) {
        distinct.set(earlier, "");
        columns.put(key, i);
      } else {
        throw cursor.refuse(
            i,
            names.get(i),
            "column %d has the same name; rename one, or leave both out with --ignore"
                .formatted(earlier + 1));
      }
    }
    return new TableHeader(distinct, labelColumn, written, questionRows);
  }

  /** Spreadsheets let a heading wrap inside its cell. */
  private static String oneLine(RowCursor cursor, int column) {
    String cell = cursor.cell(column);
    String joined = cell.replaceAll("\\s*[\\r\\n]\\s*", " ");
    return joined.equals(cell) ? cursor.name(column) : RowCursor.tidy(joined);
  }

  /** Numbers are data, except 0, 1, 2 and so on, which pandas gives to columns without names. */
  private static boolean isData(List<String> cells) {
    return cells.stream().noneMatch(cell -> Double.isNaN(new DecimalParser().parse(cell)))
        && !(cells.size() > 2 && (counts(cells, 0) || counts(cells, 1)));
  }

  static boolean counts(List<String> cells, int from) {
    return IntStream.range(0, cells.size())
        .allMatch(i -> cells.get(i).equals(Integer.toString(from + i)));
  }

  public String label() {
    return names.get(labelColumn);
  }

  /** Where this file has the column, or −1. */
  int place(String column) {
    String key = ExampleFormat.key(column);
    return IntStream.range(0, names.size())
        .filter(i -> !key.isEmpty() && ExampleFormat.key(names.get(i)).equals(key))
        .findFirst()
        .orElse(-1);
  }

  /** Where this file has each of the given columns, or −1. */
  public int[] places(List<String> columns) {
    Map<String, Integer> places =
        ClassNames.indices(names.stream().map(ExampleFormat::key).toList());
    return columns.stream()
        .mapToInt(name -> places.getOrDefault(ExampleFormat.key(name), -1))
        .toArray();
  }

  /** Whether the row is this header again, as in files that were joined end to end. */
  boolean isRepeatedBy(RowCursor cursor) {
    List<String> heading = inFile() ? written : names;
    if (cursor.width() != heading.size()) {
      return false;
    }
    for (int column = heading.size() - 1; column >= 0; column--) {
      if (!cursor.cell(column).equals(heading.get(column))) {
        return false;
      }
    }
    return !ClassNames.isNumber(heading.get(heading.size() - 1));
  }

  /**
   * Refuses a row that does not fit. Of the columns without a name, only the first may be filled.
   */
  void check(RowCursor cursor) {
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
  }
}
