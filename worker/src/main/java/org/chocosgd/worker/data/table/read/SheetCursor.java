package org.chocosgd.worker.data.table.read;

import com.github.pjfanning.xlsx.impl.StreamingWorkbook;
import java.io.IOException;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.apache.poi.ss.usermodel.Cell;
import org.apache.poi.ss.usermodel.CellStyle;
import org.apache.poi.ss.usermodel.CellType;
import org.apache.poi.ss.usermodel.Row;
import org.jspecify.annotations.Nullable;

/** Walks the rows of a workbook's sheet, and gives each cell as a CSV file would hold it. */
final class SheetCursor extends RowCursor {
  private static final Pattern LITERALS = Pattern.compile("\"[^\"]*\"|\\[[^\\]]*]|[\\\\_*].");
  private static final Pattern DATE_PARTS = Pattern.compile("(?i)[dy]|mmm");
  private static final double LAST_SERIAL_DAY = 2_958_465;

  private final Path file;
  private final int leastWidth;
  private final int skippedLines;
  private final boolean lenient;
  private final StreamingWorkbook book;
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
    } catch (RuntimeException e) {
      throw Workbook.damaged(file, e);
    }
    try {
      rows = book.getSheet(sheet).iterator();
    } catch (RuntimeException e) {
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
        line = row.getRowNum() + 1L;
        for (int column = 0; line > skippedLines && column < row.getLastCellNum(); column++) {
          Cell cell = row.getCell(column);
          if (!lenient && cell != null && lacksResult(cell)) {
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

  /** The empty text is a result too. */
  private static boolean lacksResult(Cell cell) {
    return cell.getCellType() == CellType.FORMULA
        && cell.getCachedFormulaResultType() != CellType.STRING
        && cell.getStringCellValue().isEmpty();
  }

  private String text(Cell cell) {
    CellType type = cell.getCellType();
    return switch (type == CellType.FORMULA ? cell.getCachedFormulaResultType() : type) {
      case NUMERIC -> lacksResult(cell) ? "" : number(cell);
      case BOOLEAN -> cell.getBooleanCellValue() ? "TRUE" : "FALSE";
      case ERROR -> "#N/A";
      default -> cell.getStringCellValue();
    };
  }

  private String number(Cell cell) {
    double days;
    try {
      days = cell.getNumericCellValue();
    } catch (NumberFormatException blank) {
      return "";
    }
    if (!isDate(cell.getCellStyle()) || days < 1 || days > LAST_SERIAL_DAY) {
      return textOf(days);
    }
    LocalDateTime time = cell.getLocalDateTimeCellValue();
    return time.toLocalTime().equals(LocalTime.MIDNIGHT)
        ? time.toLocalDate().toString()
        : time.toString();
  }

  /** A time of day is no date. */
  private boolean isDate(@Nullable CellStyle style) {
    if (style == null) {
      return false;
    }
    int id = style.getDataFormat();
    // The formats that a workbook need not spell out, East Asia's among them.
    if ((id >= 14 && id <= 17)
        || id == 22
        || (id >= 27 && id <= 31)
        || id == 36
        || (id >= 50 && id <= 58)) {
      return true;
    }
    String format = style.getDataFormatString();
    return format != null
        && dateFormats.computeIfAbsent(
            format,
            pattern ->
                DATE_PARTS
                    .matcher(LITERALS.matcher(pattern).replaceAll("").replace("Standard", ""))
                    .find());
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
