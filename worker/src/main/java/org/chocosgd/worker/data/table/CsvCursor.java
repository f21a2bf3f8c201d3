package org.chocosgd.worker.data.table;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;

/** Walks the rows of a CSV file. It makes no object for a cell that holds a plain number. */
final class CsvCursor extends RowCursor {
  private static final int MAX_ROW_CHARS = 1 << 24;
  private static final int END = -1;

  private final char separator;
  private final CsvDecoder text;
  private final char[] buffer = new char[1 << 16];
  private int position;
  private int limit;

  // The row's cells without their quotes: cell i runs from bounds[i] to bounds[i + 1].
  private char[] cells = new char[1 << 10];
  private int[] bounds = new int[64];
  private int length;
  private int width;
  private int brokenColumn;
  private long line;
  private long nextLine = 1;

  CsvCursor(Path file, char separator) {
    super(file);
    this.separator = separator;
    try {
      text = new CsvDecoder(file);
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  @Override
  boolean next() {
    boolean found = nextLeniently();
    if (found && brokenColumn >= 0) {
      throw refuse(
          brokenColumn,
          "",
          "a quote is not closed, or text follows it; close it, and double a quote inside a cell");
    }
    return found;
  }

  @Override
  boolean nextLeniently() {
    while (peek() != END) {
      readRow();
      for (int column = 0; column < width; column++) {
        if (brokenColumn >= 0 || !isEmpty(column)) {
          return true;
        }
      }
    }
    return false;
  }

  @Override
  long line() {
    return line;
  }

  @Override
  int width() {
    return width;
  }

  @Override
  boolean guessedEncoding() {
    return text.guessed();
  }

  @Override
  boolean isEmpty(int column) {
    int from = bounds[column];
    return from == bounds[column + 1]
        || ((cells[from] <= ' ' || cells[from] >= 0x80) && cell(column).isEmpty());
  }

  @Override
  String cell(int column) {
    return trim(text.decode(cells, bounds[column], bounds[column + 1]));
  }

  @Override
  double number(int column, DecimalParser decimals) {
    double value = decimals.parsePlain(cells, bounds[column], bounds[column + 1]);
    return Double.isNaN(value) ? decimals.parse(cell(column)) : value;
  }

  @Override
  public void close() {
    try {
      text.close();
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  private void readRow() {
    line = nextLine++;
    length = 0;
    width = 0;
    brokenColumn = -1;
    int last;
    do {
      skipPadding();
      if (peek() == '"') {
        readQuoted();
      }
      last = readBare();
      if (++width == bounds.length) {
        bounds = Arrays.copyOf(bounds, grown(width + 1));
      }
      bounds[width] = length;
    } while (last == separator);
    if (last == '\r' && peek() == '\n') {
      position++;
    }
  }

  /** Copies up to the end of the cell, and returns what ended it. */
  private int readBare() {
    while (peek() != END) {
      int at = position;
      while (at < limit && !endsCell(buffer[at])) {
        at++;
      }
      reserve(at - position);
      System.arraycopy(buffer, position, cells, length, at - position);
      length += at - position;
      position = at;
      if (at < limit) {
        return buffer[position++];
      }
    }
    return END;
  }

  private void readQuoted() {
    position++;
    for (int c = peek(); c != END; c = peek()) {
      position++;
      if (c == '"') {
        if (peek() != '"') {
          skipPadding();
          if (peek() != END && !endsCell(buffer[position])) {
            break;
          }
          return;
        }
        position++;
      } else if (c == '\n' || (c == '\r' && peek() != '\n')) {
        nextLine++;
      }
      reserve(1);
      cells[length++] = (char) c;
    }
    brokenColumn = brokenColumn < 0 ? width : brokenColumn;
  }

  private boolean endsCell(char c) {
    return c == separator || c == '\n' || c == '\r';
  }

  private void skipPadding() {
    for (int c = peek(); c == ' ' || (c == '\t' && separator != '\t'); c = peek()) {
      position++;
    }
  }

  private int peek() {
    return position < limit || refill() ? buffer[position] : END;
  }

  private boolean refill() {
    try {
      position = 0;
      limit = text.read(buffer);
      return limit > 0;
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  private void reserve(int count) {
    if (length + count > cells.length) {
      cells = Arrays.copyOf(cells, grown(length + count));
    }
  }

  private int grown(int needed) {
    if (needed > MAX_ROW_CHARS) {
      throw refuse("the row does not end; a quote is not closed, or this is not a CSV file");
    }
    return 2 * needed;
  }
}
