package org.chocosgd.worker.data.table.infer;

import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.table.read.CellReader;
import org.chocosgd.worker.data.table.read.LabelReader;
import org.chocosgd.worker.data.table.read.RowCursor;
import org.chocosgd.worker.data.table.read.TableFile;

/**
 * The rows of a table that belong together, such as a patient's visits.
 *
 * @param keys one for each row. It follows from the cell alone, so all sites and files agree on it.
 * @param count the different keys
 * @param largest the most rows that share one
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared, and boxing would cost memory.
public record RowGroups(String column, long[] keys, int count, int largest) {
  private static final int FEWEST = 10;

  /** The share of the rows that must repeat an id, as a few do so by mistake. */
  private static final double REPEATED = 0.02;

  /** A value with a larger share of the rows is no person, unless the column's name says so. */
  private static final double LARGEST_SHARE = 0.05;

  /**
   * Reads the groups of each of these columns in one pass. A row with an empty cell is by itself.
   */
  public static List<RowGroups> read(TableSplit split, List<String> columns) {
    if (columns.isEmpty()) {
      return List.of();
    }
    List<CellReader> readers = CellReader.of(split.table(), columns);
    long[][] keys = new long[columns.size()][split.rows()];
    split.forEachRow(
        (cursor, row) -> {
          for (int i = 0; i < keys.length; i++) {
            keys[i][row] = key(readers.get(i), cursor);
          }
        },
        new LabelReader(split.table(), false));
    return IntStream.range(0, keys.length)
        .mapToObj(i -> of(readers.get(i).name(), keys[i]))
        .toList();
  }

  private static long key(CellReader reader, RowCursor cursor) {
    return switch (reader.read(cursor)) {
      case GAP, PLACEHOLDER -> hash(String.join(",", cursor.cells()));
      case NUMBER -> SeededRandom.key(0, Double.doubleToLongBits(reader.number()));
      default -> hash(reader.text(cursor).toLowerCase(Locale.ROOT));
    };
  }

  private static long hash(String text) {
    return text.chars().asLongStream().reduce(1, SeededRandom::key);
  }

  private static RowGroups of(String column, long[] keys) {
    long[] sorted = keys.clone();
    Arrays.sort(sorted);
    int count = 0;
    int largest = 0;
    for (int row = 0, first = 0; row < sorted.length; row++) {
      first = sorted[row] == sorted[first] ? first : row;
      count += first == row ? 1 : 0;
      largest = Math.max(largest, row - first + 1);
    }
    return new RowGroups(column, keys, count, largest);
  }

  /**
   * Of the identifiers that repeat, the one with the most values. Those that are named as such go
   * first.
   *
   * @param suspects the columns that the sites have left out, as they may be identifiers
   * @param inputs those that the network takes
   */
  public static Optional<RowGroups> find(
      TableSplit split, List<String> suspects, List<String> inputs) {
    TableFile table = split.table();
    Set<String> suspected = keysOf(suspects);
    Set<String> used = keysOf(inputs);
    used.add(ExampleFormat.key(table.header().label()));
    List<String> candidates =
        table.names().stream()
            .filter(name -> !used.contains(ExampleFormat.key(name)))
            .filter(name -> isNamed(name) || suspected.contains(ExampleFormat.key(name)))
            .toList();
    return read(split, candidates).stream()
        .filter(RowGroups::arePeople)
        .max(
            Comparator.<RowGroups, Boolean>comparing(groups -> isNamed(groups.column))
                .thenComparingInt(RowGroups::count));
  }

  private static Set<String> keysOf(List<String> names) {
    return names.stream().map(ExampleFormat::key).collect(Collectors.toCollection(HashSet::new));
  }

  private static boolean isNamed(String column) {
    return ColumnName.of(column).suggestsIdentifier();
  }

  private boolean arePeople() {
    return count >= FEWEST
        && count <= (1 - REPEATED) * keys.length
        && (isNamed(column)
            || largest <= Math.max(CategoryCheck.ROWS_OF_A_PERSON, LARGEST_SHARE * keys.length));
  }

  /** How many rows of another file belong to one of these groups. */
  public long overlap(RowGroups other) {
    long[] sorted = keys.clone();
    Arrays.sort(sorted);
    return Arrays.stream(other.keys).filter(key -> Arrays.binarySearch(sorted, key) >= 0).count();
  }
}
