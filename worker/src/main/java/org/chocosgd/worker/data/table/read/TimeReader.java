package org.chocosgd.worker.data.table.read;

import java.util.List;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;

/** Reads each row's time at risk: its follow-up, or its exposure. */
public final class TimeReader {
  private final CellReader cells;
  private final boolean followUp;

  private TimeReader(TableFile table, String column) {
    followUp = table.options().task() == TaskKind.SURVIVAL;
    table.requireColumns(flag(), List.of(column));
    cells = CellReader.of(table, List.of(column)).get(0);
  }

  /** Empty where the task has no such column. */
  public static Optional<TimeReader> of(TableFile table) {
    String column = table.options().form().time();
    return column.isEmpty() ? Optional.empty() : Optional.of(new TimeReader(table, column));
  }

  /** NaN for an empty cell. */
  public float read(RowCursor cursor) {
    CellType type = cells.read(cursor);
    if (type == CellType.GAP || type == CellType.PLACEHOLDER) {
      return Float.NaN;
    }
    float time = type == CellType.NUMBER ? (float) cells.number() : Float.NaN;
    if (!Float.isFinite(time) || time < 0 || (time == 0 && !followUp)) {
      throw new BadInputException(
          "%s is no length of time, which %s needs; give a number %s, such as days, or name it with --missing"
              .formatted(cells.quote(cursor), flag(), followUp ? "from 0" : "above 0"));
    }
    return time;
  }

  private String flag() {
    return followUp ? "--time" : "--exposure";
  }
}
