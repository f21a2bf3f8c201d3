package org.chocosgd.worker.data.table;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * How a CSV file is laid out, as its first rows show.
 *
 * @param titleRows the rows above the header, not counting blank ones
 */
record CsvLayout(char separator, int titleRows) {
  private static final int SNIFFED_ROWS = 100;
  // A tie goes to the earlier, as commas turn up inside cells far more often than the others do.
  private static final String SEPARATORS = "\t;|,";

  /** Takes the separator that cuts the most rows into the same number of cells. */
  static CsvLayout of(Path file) {
    CsvLayout best = new CsvLayout(',', 0);
    int most = 0;
    for (int i = 0; i < SEPARATORS.length(); i++) {
      char separator = SEPARATORS.charAt(i);
      List<List<String>> rows = firstRows(file, separator);
      Map<Integer, Integer> counts = new HashMap<>();
      rows.stream()
          .filter(row -> row.size() > 1 && !(separator == '\t' && isPaddedWithTabs(row)))
          .forEach(row -> counts.merge(row.size(), 1, Integer::sum));
      for (List<String> row : rows) {
        int count = counts.getOrDefault(row.size(), 0);
        if (count > most) {
          most = count;
          best = new CsvLayout(separator, titleRows(rows, row.size()));
        }
      }
    }
    return best;
  }

  /** A cursor whose next row is the header. */
  CsvCursor open(Path file) {
    CsvCursor cursor = new CsvCursor(file, separator);
    try {
      for (int i = 0; i < titleRows; i++) {
        cursor.nextLeniently();
      }
      return cursor;
    } catch (RuntimeException e) {
      cursor.close();
      throw e;
    }
  }

  private static boolean isPaddedWithTabs(List<String> row) {
    return row.stream().anyMatch(cell -> cell.matches("(?s)[,;].*|.*[,;]"));
  }

  /** The header is the first row that names most columns. */
  private static int titleRows(List<List<String>> rows, int width) {
    long fullest =
        rows.stream()
            .filter(row -> row.size() == width)
            .mapToLong(CsvLayout::filled)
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
        return row.stream().allMatch(cell -> Float.isNaN(decimals.parse(cell)))
            ? i
            : firstWithCells;
      }
    }
    return Math.max(0, firstWithCells);
  }

  private static long filled(List<String> row) {
    return row.stream().filter(cell -> !cell.isEmpty()).count();
  }

  private static List<List<String>> firstRows(Path file, char separator) {
    List<List<String>> rows = new ArrayList<>();
    try (CsvCursor cursor = new CsvCursor(file, separator)) {
      while (rows.size() < SNIFFED_ROWS && cursor.nextLeniently()) {
        rows.add(IntStream.range(0, cursor.width()).mapToObj(cursor::cell).toList());
      }
    }
    return rows;
  }
}
