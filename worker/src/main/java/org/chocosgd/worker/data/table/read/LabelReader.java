package org.chocosgd.worker.data.table.read;

import java.util.HashMap;
import java.util.Map;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Spellings;
import org.jspecify.annotations.Nullable;

/** Reads the label column of a table, as classes or as a quantity. */
public final class LabelReader {
  private final CellReader cells;

  private final boolean codes;
  private final Map<String, String> classNames = new HashMap<>();
  private final @Nullable TaskKind task;
  private final @Nullable TimeReader times;
  private float time = 1;
  private CellType type = CellType.GAP;

  /**
   * @param codes numbers are taken as they are written
   */
  public LabelReader(TableFile table, boolean codes) {
    cells = new CellReader(table, table.header().label(), table.header().labelColumn());

    this.codes = codes;
    task = table.options().task();
    times = TimeReader.of(table).orElse(null);
  }

  public CellReader cells() {
    return cells;
  }

  /** Reads the row's label, which the other methods then give. Without its time, it is empty. */
  public CellType read(RowCursor cursor) {

    type = cells.read(cursor);
    if (times != null && type != CellType.GAP) {
      time = times.read(cursor);
      type = Float.isNaN(time) ? CellType.GAP : type;
    }
    if (task == TaskKind.SURVIVAL
        && type != CellType.GAP
        && type != CellType.PLACEHOLDER
        && (type != CellType.NUMBER || (cells.number() != 0 && cells.number() != 1))) {
      throw new BadInputException(
          cells.quote(cursor)
              + " does not say whether the event happened; give 1 for an event and 0 for none, as in --label-map '2=1,*=0'");
    } else if (task == TaskKind.COUNT && type == CellType.NUMBER && cells.number() < 0) {
      throw new BadInputException(
          cells.quote(cursor)
              + " is below 0, which a count cannot be; correct it, name it with --missing, or train with --task regression");
    }
    return type;
  }

  /** The row's time at risk. */
  public float time() {
    return time;
  }

  /**
   * Reads the row's label, and tells whether it has one.
   *
   * @param numeric the labels are numbers, among which a word such as None is a gap
   */
  public boolean isPresent(RowCursor cursor, boolean numeric) {
    CellType found = read(cursor);
    return found != CellType.GAP && !(numeric && found == CellType.PLACEHOLDER);
  }

  public String className(RowCursor cursor) {
    return classNames.computeIfAbsent(cells.text(cursor), text -> className(text, codes));
  }

  public static String className(String text, boolean codes) {
    return Spellings.canonical(withDecimalPoint(RowCursor.tidy(text)), codes);
  }

  static String withDecimalPoint(String text) {
    if (text.indexOf(',') < 0) {
      return text;
    }
    DecimalParser decimals = new DecimalParser();
    String pointed = text.replace(',', '.');
    boolean decimalComma =
        !Double.isNaN(decimals.parse(text)) && decimals.mark() == DecimalParser.Mark.COMMA;
    return decimalComma && ClassNames.isNumber(pointed) ? pointed : text;
  }

  public float target(RowCursor cursor) {
    if (type != CellType.NUMBER || Float.isInfinite((float) cells.number())) {
      throw notANumber(cells.quote(cursor));
    }
    return (float) cells.number() + 0f;
  }

  public static BadInputException notANumber(String quote) {
    return new BadInputException(
        quote
            + " is not a number, which a regression needs; correct it or name it with --missing, or name another column with --label");
  }
}
