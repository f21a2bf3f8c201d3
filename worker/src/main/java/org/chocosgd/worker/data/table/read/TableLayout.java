package org.chocosgd.worker.data.table.read;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.PlainText;
import org.jspecify.annotations.Nullable;

/**
 * How a table's file is laid out, as its first rows show.
 *
 * @param text null for a workbook
 * @param sheet null for a CSV file
 * @param otherSheets those that hold something too
 * @param titleRows the rows above the header, not counting blank ones
 * @param lines that on which each of the first rows begins
 */
record TableLayout(
    Path file,
    @Nullable PlainText text,
    char separator,
    @Nullable String sheet,
    List<String> otherSheets,
    int titleRows,
    List<List<String>> firstRows,
    List<Long> lines) {
  private record Sniffed(List<List<String>> rows, List<Long> lines) {}

  private static final int SNIFFED_ROWS = 100;
  // A tie goes to the earlier, as commas turn up inside cells far more often than the others do.
  private static final String SEPARATORS = "\t;|,";

  /**
   * @param wanted names of columns, which tell the right sheet of a workbook
   */
  static TableLayout of(Path file, List<String> wanted) {
    return Workbook.isZip(file) ? ofWorkbook(file, wanted) : ofCsv(file);
  }

  /** Takes the sheet that has the most of the wanted names, and among those the fullest. */
  private static TableLayout ofWorkbook(Path file, List<String> wanted) {
    Map<String, Sniffed> sheets = new LinkedHashMap<>();
    for (String name : Workbook.sheets(file)) {
      int width =
          sniff(new SheetCursor(file, name, 0, 0, true)).rows.stream()
              .mapToInt(List::size)
              .max()
              .orElse(0);
      if (width > 0) {
        sheets.put(name, sniff(new SheetCursor(file, name, width, 0, true)));
      }
    }
    Comparator<Sniffed> fit =
        Comparator.<Sniffed>comparingLong(
                top ->
                    top.rows.stream()
                        .mapToLong(row -> TableHeader.matches(row, wanted))
                        .max()
                        .orElse(0))
            .thenComparingLong(top -> top.rows.stream().mapToLong(TableLayout::filled).sum());
    Map.Entry<String, Sniffed> best =
        sheets.entrySet().stream()
            .max(Map.Entry.comparingByValue(fit))
            .orElseThrow(
                () ->
                    new BadInputException(
                        file + ": the workbook is empty; it needs a header and rows"));
    List<List<String>> rows = best.getValue().rows;
    List<String> others =
        sheets.keySet().stream().filter(name -> !name.equals(best.getKey())).toList();
    return new TableLayout(
        file,
        null,
        ',',
        best.getKey(),
        others,
        titleRows(rows, rows.get(0).size()),
        rows,
        best.getValue().lines);
  }

  /** Takes the separator that cuts the most rows into the same number of cells. */
  private static TableLayout ofCsv(Path file) {
    PlainText text = PlainText.of(file);
    TableLayout best = new TableLayout(file, text, ',', null, List.of(), 0, List.of(), List.of());
    int most = 0;
    for (int i = 0; i < SEPARATORS.length(); i++) {
      char separator = SEPARATORS.charAt(i);
      Sniffed top = sniff(text, separator);
      List<List<String>> rows = top.rows;
      Map<Integer, Integer> counts = new HashMap<>();
      rows.stream()
          .filter(row -> row.size() > 1 && !(separator == '\t' && isPaddedWithTabs(row)))
          .forEach(row -> counts.merge(row.size(), 1, Integer::sum));
      for (List<String> row : rows) {
        int count = counts.getOrDefault(row.size(), 0);
        if (count > most) {
          most = count;
          best =
              new TableLayout(
                  file,
                  text,
                  separator,
                  null,
                  List.of(),
                  titleRows(rows, row.size()),
                  rows,
                  top.lines);
        }
      }
    }
    return best;
  }

  /** The same file, whose header or first row comes after so many others. */
  TableLayout startingAt(int row) {
    return new TableLayout(file, text, separator, sheet, otherSheets, row, firstRows, lines);
  }

  /** The sniffed rows from the header on. */
  List<List<String>> rowsFromHeader() {
    return firstRows.subList(titleRows, firstRows.size());
  }

  /** A cursor whose next row is the header, or the first row of a file without one. */
  RowCursor open() {
    int skipped =
        titleRows == 0 || titleRows == lines.size() ? 0 : (int) (lines.get(titleRows) - 1);
    return text != null
        ? new FastCsvCursor(text, separator, skipped, false)
        : new SheetCursor(
            file, Objects.requireNonNull(sheet), firstRows.get(0).size(), skipped, false);
  }

  private static boolean isPaddedWithTabs(List<String> row) {
    return row.stream().anyMatch(cell -> cell.matches("(?s)[,;].*|.*[,;]"));
  }

  /** The header is the first row that names most columns. */
  private static int titleRows(List<List<String>> rows, int width) {
    long fullest =
        rows.stream()
            .filter(row -> row.size() == width)
            .mapToLong(TableLayout::filled)
            .max()
            .orElse(0);
    int firstWithCells = -1;
    for (int i = 0; i < rows.size(); i++) {
      List<String> row = rows.get(i);
      if (filled(row) < 2) {
        continue;
      }
      firstWithCells = firstWithCells < 0 ? i : firstWithCells;
      if (filled(row) >= fullest || (row.size() == width && 2 * filled(row) > fullest)) {
        // Numbers here mean that the header was above, and does not fit its rows.
        DecimalParser decimals = new DecimalParser();
        return row.stream().allMatch(cell -> Double.isNaN(decimals.parse(cell)))
            ? i
            : firstWithCells;
      }
    }
    return Math.max(0, firstWithCells);
  }

  static long filled(List<String> row) {
    return row.stream().filter(cell -> !cell.isEmpty()).count();
  }

  private static Sniffed sniff(PlainText file, char separator) {
    try {
      return sniff(new FastCsvCursor(file, separator, 0, false));
    } catch (BadInputException misplacedQuote) {
      // FastCSV allows padding around quotes, or text after them, but not both.
      return sniff(new FastCsvCursor(file, separator, 0, true));
    }
  }

  private static Sniffed sniff(RowCursor cursor) {
    Sniffed top = new Sniffed(new ArrayList<>(), new ArrayList<>());
    try (cursor) {
      while (top.rows.size() < SNIFFED_ROWS && cursor.next()) {
        top.rows.add(cursor.cells());
        top.lines.add(cursor.line());
      }
    }
    return top;
  }
}
