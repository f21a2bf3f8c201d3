package org.chocosgd.worker.data.table.read;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;

/** Walks the rows of a table, and names the place of a fault. */
public abstract class RowCursor implements AutoCloseable {
  private final Path file;

  RowCursor(Path file) {
    this.file = file;
  }

  final Path file() {
    return file;
  }

  /** Moves to the next row that is not blank, if there is one. */
  abstract boolean next();

  abstract int width();

  /** Without padding. */
  public abstract String cell(int column);

  /** The line on which the row begins, from 1. */
  abstract long line();

  @Override
  public abstract void close();

  boolean isEmpty(int column) {
    return cell(column).isEmpty();
  }

  /** The cell as a number, or NaN if it is none. */
  double number(int column, DecimalParser decimals) {
    return decimals.parse(cell(column));
  }

  public final List<String> cells() {
    return IntStream.range(0, width()).mapToObj(this::cell).toList();
  }

  /** A cell that serves as a name, where a byte that was not understood would go unnoticed. */
  public final String name(int column) {
    String name = cell(column);
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      if (c == '\uFFFD') {
        throw refuse(
            column,
            "",
            Excerpt.of(name) + " holds a lost character; save the file as CSV in UTF-8");
      }
      if (c == '\n' || c == '\r') {
        throw refuse(
            column,
            "",
            Excerpt.of(name) + " spans lines; close its quote or remove the line break");
      }
      if (c != '\t' && Character.isISOControl(c)) {
        throw refuse(column, "", Excerpt.of(name) + " holds a control character; remove it");
      }
    }
    return tidy(name);
  }

  /**
   * One spelling for the kinds of spaces, and for a letter and its accent stored apart or as one.
   */
  static String tidy(String text) {
    return Normalizer.normalize(text.replace('\u00A0', ' '), Normalizer.Form.NFC);
  }

  /** In its shortest form, as a sheet stores 250.1 as 250.09999999999999. */
  static String textOf(double number) {
    if (number == (double) (long) number) {
      return Long.toString((long) number);
    }
    return Double.isFinite(number) ? BigDecimal.valueOf(number).toPlainString() : "NaN";
  }

  static String trim(String cell) {
    int start = 0;
    int end = cell.length();
    while (start < end && isPadding(cell.charAt(start))) {
      start++;
    }
    while (start < end && isPadding(cell.charAt(end - 1))) {
      end--;
    }
    return cell.substring(start, end);
  }

  private static boolean isPadding(char c) {
    return c <= ' ' || (c >= 0xA0 && (Character.isSpaceChar(c) || c == 0x200B || c == 0xFEFF));
  }

  public final BadInputException refuse(String why) {
    return new BadInputException(file + ", line " + Math.max(1, line()) + ": " + why);
  }

  public final BadInputException refuse(int column, String name, String why) {
    return new BadInputException(place(column, name) + ": " + why);
  }

  final String place(int column, String name) {
    return file
        + ", line "
        + line()
        + ", column "
        + (column + 1)
        + (name.isEmpty() ? "" : " (" + Excerpt.of(name) + ")");
  }

  final BadInputException unreadable(IOException e) {
    return new BadInputException("cannot read " + file + ": " + Excerpt.of(e), e);
  }
}
