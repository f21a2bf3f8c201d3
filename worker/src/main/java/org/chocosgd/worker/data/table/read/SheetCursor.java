package org.chocosgd.worker.data.table.read;

import static org.dhatim.fastexcel.reader.CellType.FORMULA;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.Row;

/** Walks the rows of a workbook's sheet, and gives each cell as a CSV file would hold it. */
final class SheetCursor extends RowCursor {
  private static final Pattern LITERALS = Pattern.compile("\"[^\"]*\"|\\[[^\\]]*]|[\\\\_*].");
  private static final Pattern DATE_PARTS = Pattern.compile("(?i)[dy]|mmm");
  private static final double LAST_SERIAL_DAY = 2_958_465;

  private final Path file;
  private final int leastWidth;
  private final int skippedLines;
  private final boolean lenient;
  private final ReadableWorkbook book;
  private final Iterator<Row> rows;
  private final Map<String, Boolean> dateFormats = new HashMap<>();
  private final List<String> cells = new ArrayList<>();
  private long line;

  /**
   * @param leastWidth that of the table, as a sheet does not store a row's last empty cells
   * @param lenient lets a formula without a result pass, as another sheet or a title may have one
   */
  SheetCursor(Path file, String sheet, int leastWidth, int skippedLines, boolean lenient) {
    super(file);
    this.skippedLines = skippedLines;
    this.lenient = lenient;
    this.file = file;
    this.leastWidth = leastWidth;
    try {
      book = Workbook.open(file);
    } catch (IOException | RuntimeException e) {
      throw Workbook.damaged(file, e);
    }
    try {
      rows = book.findSheet(sheet).orElseThrow().openStream().iterator();
    } catch (IOException | RuntimeException e) {
      close();
      throw Workbook.damaged(file, e);
    }
  }

  @Override
  boolean next() {

    try {
      cells.clear();
      while (cells.isEmpty() && rows.hasNext()) {
        Row row = rows.next();
        line = row.getRowNum();
        for (int column = 0; line > skippedLines && column < row.getCellCount(); column++) {
          Cell cell = row.getCell(column);
          if (!lenient && cell != null && cell.getType() == FORMULA && cell.getValue() == null) {
            throw refuse(
                column,
                "",
                "the formula has no stored result; open the workbook in a spreadsheet program and save it");
          }
          cells.add(cell == null ? "" : trim(text(cell)));
        }
        while (!cells.isEmpty() && cells.get(cells.size() - 1).isEmpty()) {
          cells.remove(cells.size() - 1);
        }
      }
      return !cells.isEmpty();
    } catch (RuntimeException e) {
      throw Workbook.damaged(file, e);
    }
  }

  private String text(Cell cell) {
    Object value = cell.getValue();
    if (value instanceof BigDecimal number) {
      double days = number.doubleValue();
      if (!Double.isFinite(days)) {
        return "#NUM!";
      }
      // By way of a double, as a sheet stores 250.1 as 250.09999999999999.
      return isDate(cell) && days >= 1 && days <= LAST_SERIAL_DAY
          ? date(days)
          : BigDecimal.valueOf(days).stripTrailingZeros().toPlainString();
    }
    if (value instanceof Boolean truth) {
      return truth ? "TRUE" : "FALSE";
    }
    return value == null ? Objects.requireNonNullElse(cell.getRawValue(), "") : value.toString();
  }

  private boolean isDate(Cell cell) {
    Integer id = cell.getDataFormatId();
    // The formats that a workbook need not spell out, East Asia's among them.
    if (id != null
        && ((id >= 14 && id <= 17)
            || id == 22
            || (id >= 27 && id <= 31)
            || id == 36
            || (id >= 50 && id <= 58))) {
      return true;
    }
    String format = cell.getDataFormatString();
    return format != null
        && dateFormats.computeIfAbsent(
            format,
            pattern ->
                DATE_PARTS
                    .matcher(LITERALS.matcher(pattern).replaceAll("").replace("Standard", ""))
                    .find());
  }

  private String date(double days) {
    // The system of 1900 counts a 29 February that did not exist.
    LocalDate zero =
        book.isDate1904() ? LocalDate.of(1904, 1, 1) : LocalDate.of(1899, 12, days < 61 ? 31 : 30);
    LocalDateTime time = zero.atStartOfDay().plus(Duration.ofMillis(Math.round(days * 86_400_000)));
    return time.toLocalTime().equals(LocalTime.MIDNIGHT)
        ? time.toLocalDate().toString()
        : time.toString();
  }

  @Override
  int width() {
    return Math.max(leastWidth, cells.size());
  }

  @Override
  public String cell(int column) {
    return column < cells.size() ? cells.get(column) : "";
  }

  @Override
  long line() {
    return line;
  }

  @Override
  public void close() {
    try {
      book.close();
    } catch (IOException e) {
      throw unreadable(e);
    }
  }
}
