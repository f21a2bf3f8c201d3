package org.chocosgd.worker.data.table.infer;

import java.util.BitSet;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.table.read.CellReader;
import org.chocosgd.worker.data.table.read.CellType;
import org.chocosgd.worker.data.table.read.DateCell;
import org.chocosgd.worker.data.table.read.DecimalParser;
import org.chocosgd.worker.data.table.read.LabelReader;

/** Finds the rows that {@code --test-from} names. */
public final class LaterRows {
  private LaterRows() {}

  /**
   * Those from this date or number on. A row with an empty cell is not among them.
   *
   * @param known the order of day and month, as far as the sites have agreed on it
   */
  public static BitSet of(TableSplit split, String column, String first, ColumnKind known) {
    CellReader reader = CellReader.of(split.table(), List.of(column)).get(0);
    LabelReader label = new LabelReader(split.table(), false);
    ColumnProfile profile = new ColumnProfile(reader, 0);
    split.forEachRow((cursor, row) -> profile.read(cursor, 0), label);
    boolean dates = profile.count(CellType.DATE) > 0;
    CellType odd =
        profile.count(CellType.WORD) > 0 ? CellType.WORD : dates ? CellType.NUMBER : CellType.DATE;
    if (profile.count(odd) > 0) {
      throw new BadInputException(
          profile.first(odd)
              + " does not fit --test-from, which needs a column of dates or of numbers; correct it, or name it with --missing");
    }
    ColumnKind order = profile.dateOrder(known.isDate() ? known : ColumnKind.DATE);
    double from = dates ? day(first) : new DecimalParser().parse(first);
    if (Double.isNaN(from)) {
      throw new BadInputException(
          "--test-from has %s, but the column %s holds %s"
              .formatted(
                  Excerpt.of(first),
                  Excerpt.of(column),
                  dates ? "dates; write it as in 2024-01-31" : "numbers; give one"));
    }
    BitSet later = new BitSet(split.rows());
    split.forEachRow(
        (cursor, row) ->
            later.set(
                row,
                switch (reader.read(cursor)) {
                  case DATE -> reader.date().value(order) >= from;
                  case NUMBER, BOUND -> reader.number() >= from;
                  default -> false;
                }),
        label);
    return later;
  }

  /** A year stands for its first day. NaN if the text is no date, or could be two. */
  private static double day(String text) {
    DateCell date = DateCell.parse(text.matches("\\d{4}") ? text + "-01-01" : text);
    return date == null || date.isAmbiguous() ? Double.NaN : date.either();
  }
}
