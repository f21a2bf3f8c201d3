package org.chocosgd.worker.data.table.read;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.BinaryFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.PlainText;

/**
 * How a table's file is laid out, as its first rows show.
 *
 * @param cursors opens the file after so many lines
 * @param notices what was assumed about it
 * @param titleRows the rows above the header, not counting blank ones
 * @param lines that on which each of the first rows begins
 */
record TableLayout(
    Path file,
    IntFunction<RowCursor> cursors,
    List<String> notices,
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
    BinaryFormat format = BinaryFormat.of(file).orElse(null);
    return format == BinaryFormat.ZIP
        ? ofWorkbook(file, wanted)
        : format == BinaryFormat.PARQUET ? ofParquet(file) : ofCsv(file);
  }

  private static TableLayout ofParquet(Path file) {
    ParquetCursor cursor = new ParquetCursor(file);
    Sniffed top = sniff(cursor);
    List<String> notices =
        cursor.nested().isEmpty()
            ? List.of()
            : List.of(
                "%s: the columns %s hold lists or records, and are left out"
                    .formatted(file, Excerpt.of(cursor.nested())));
    return new TableLayout(
        file, skipped -> new ParquetCursor(file), notices, 0, top.rows, top.lines);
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
    int width = rows.get(0).size();
    return new TableLayout(
        file,
        skipped -> new SheetCursor(file, best.getKey(), width, skipped, false),
        others.isEmpty()
            ? List.of()
            : List.of(
                "%s: the sheet %s is read, and not %s; hide it to have another read"
                    .formatted(file, Excerpt.of(best.getKey()), Excerpt.of(others))),
        titleRows(rows, width),
        rows,
        best.getValue().lines);
  }

  /** Takes the separator that cuts the most rows into the same number of cells. */
  private static TableLayout ofCsv(Path file) {
    PlainText text = PlainText.of(file);
    TableLayout best = null;
    int most = 0;
    for (int i = 0; i < SEPARATORS.length(); i++) {
      char separator = SEPARATORS.charAt(i);
      Sniffed top = sniff(text, separator);
      Map<Integer, Integer> counts = new HashMap<>();
      top.rows.stream()
          .filter(row -> row.size() > 1 && !(separator == '\t' && isPaddedWithTabs(row)))
          .forEach(row -> counts.merge(row.size(), 1, Integer::sum));
      for (List<String> row : top.rows) {
        int count = counts.getOrDefault(row.size(), 0);
        if (count > most) {
          most = count;
          best = ofCsv(text, separator, top, titleRows(top.rows, row.size()));
        }
      }
    }
    return best != null ? best : withSpaces(text);
  }

  /** Prose has spaces too, so they separate cells only if they cut all rows alike. */
  private static TableLayout withSpaces(PlainText text) {
    Sniffed top = sniff(text, ' ');
    return top.rows.size() > 2 && top.rows.stream().skip(1).map(List::size).distinct().count() == 1
        ? ofCsv(text, ' ', top, 0)
        : ofCsv(text, ',', new Sniffed(List.of(), List.of()), 0);
  }

  private static TableLayout ofCsv(PlainText text, char separator, Sniffed top, int titleRows) {
    return new TableLayout(
        text.encoding().file(),
        skipped -> new FastCsvCursor(text, separator, skipped, false),
        text.encoding().notice().stream().toList(),
        titleRows,
        top.rows,
        top.lines);
  }

  /** The same file, whose header or first row comes after so many others. */
  TableLayout startingAt(int row) {
    return new TableLayout(file, cursors, notices, row, firstRows, lines);
  }

  /** The sniffed rows from the header on. */
  List<List<String>> rowsFromHeader() {
    return firstRows.subList(titleRows, firstRows.size());
  }

  /** A cursor whose next row is the header, or the first row of a file without one. */
  RowCursor open() {
    int skipped =
        titleRows == 0 || titleRows == lines.size() ? 0 : (int) (lines.get(titleRows) - 1);
    return cursors.apply(skipped);
  }

  private static boolean isPaddedWithTabs(List<String> row) {
    return row.stream().anyMatch(cell -> cell.matches("(?s)[,;].*|.*[,;]"));
  }

  /** The header is the first row that names most columns. */
  private static int titleRows(List<List<String>> rows, int width) {
    if (HeaderShapes.lacksNameOfFirstColumn(rows)) {
      return 0;
    }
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
