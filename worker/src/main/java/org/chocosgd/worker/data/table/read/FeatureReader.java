package org.chocosgd.worker.data.table.read;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.function.UnaryOperator;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.ColumnKind;

/** Reads the cells of a row that feed the network. */
public final class FeatureReader {
  /** A text cell whose value no training row had. All its inputs are 0. */
  public static final int UNSEEN = -1;

  private static final int MOST_REMEMBERED = 4 * TableColumns.MAX_CATEGORIES;

  private final CellReader[] readers;
  private final CellType[] types;
  private final ColumnKind[] kinds;
  private final List<ToIntFunction<String>> categories = new ArrayList<>();
  private final int[] spans;
  private final double[] cells;

  /**
   * @param isRead false for a column whose cells all count as empty
   */
  public FeatureReader(TableFile table, TableColumns columns, Predicate<String> isRead) {
    List<String> used = columns.used();
    readers =
        CellReader.of(table, used).stream()
            .map(cell -> isRead.test(cell.name()) ? cell : new CellReader(table, cell.name(), -1))
            .toArray(CellReader[]::new);
    types = new CellType[readers.length];
    kinds = used.stream().map(columns::kind).toArray(ColumnKind[]::new);
    used.forEach(name -> categories.add(remembering(columns.finder(name))));
    spans = used.stream().mapToInt(name -> columns.values(name).size()).toArray();
    cells = new double[readers.length];
  }

  /** To find a value under another spelling takes long, and a file repeats the same few. */
  private static ToIntFunction<String> remembering(ToIntFunction<String> finder) {
    Map<String, Integer> found = new HashMap<>();
    return text ->
        found.size() > MOST_REMEMBERED
            ? finder.applyAsInt(text)
            : found.computeIfAbsent(text, finder::applyAsInt);
  }

  public int width() {
    return readers.length;
  }

  public CellReader reader(int column) {
    return readers[column];
  }

  /** Of the row that was read last. */
  public CellType type(int column) {
    return types[column];
  }

  /** For each cell, its number of text values, or 0 if it holds a number. */
  public int[] spans() {
    return spans;
  }

  /** Takes the order of day and month from what the whole file shows. */
  public void settleDates(int column, UnaryOperator<ColumnKind> orderInFile) {
    if (kinds[column].isDate()) {
      kinds[column] = orderInFile.apply(kinds[column]);
    }
  }

  /**
   * A number, the index of a text value, or NaN for a gap. The result is valid until the next call.
   */
  public double[] read(RowCursor cursor) {
    for (int i = 0; i < readers.length; i++) {
      CellType type = readers[i].read(cursor);
      types[i] = type;
      cells[i] = spans[i] == 0 ? quantity(i, type, cursor) : category(i, type, cursor);
    }
    return cells;
  }

  private double quantity(int column, CellType type, RowCursor cursor) {
    CellReader reader = readers[column];
    boolean dates = kinds[column].isDate();
    if ((type == CellType.NUMBER || type == CellType.BOUND) && !dates) {
      if (Float.isInfinite((float) reader.number())) {
        throw new BadInputException(
            reader.quote(cursor) + " is too large for a 32-bit float; rescale the column");
      }
      return reader.number();
    }
    if (type == CellType.DATE && dates) {
      return reader.date().value(kinds[column]);
    }
    if (type == CellType.GAP || type == CellType.PLACEHOLDER) {
      return Double.NaN;
    }
    throw new BadInputException(
        "%s is not a %s, as this column is in the training rows; correct it or leave it empty"
            .formatted(reader.quote(cursor), dates ? "date" : "number"));
  }

  private double category(int column, CellType type, RowCursor cursor) {
    boolean gap = type == CellType.GAP;
    int index =
        categories
            .get(column)
            .applyAsInt(gap ? TableColumns.MISSING : readers[column].text(cursor));
    return gap && index == UNSEEN ? Double.NaN : index;
  }
}
