package org.chocosgd.worker.data.table.read;

import de.siegmar.fastcsv.reader.AbstractBaseCsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.PlainText;

/** Walks the rows of a CSV file. It makes no object for a cell that holds a plain number. */
final class FastCsvCursor extends RowCursor {
  private static final int MAX_ROW_CHARS = 1 << 24;

  private final Reader text;
  private final Cells row = new Cells();
  private final Iterator<Cells> rows;

  /**
   * @param lenient lets misplaced quotes pass, as a title or a wrong separator has them
   */
  @SuppressWarnings("removal") // FastCSV has no other way to pass over text after a closing quote.
  FastCsvCursor(PlainText file, char separator, int skippedLines, boolean lenient) {
    super(file.encoding().file());
    try {
      text = file.open();
    } catch (IOException e) {
      throw unreadable(e);
    }
    CsvReader<Cells> reader =
        CsvReader.builder()
            .fieldSeparator(separator)
            .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
            .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
            .trimWhitespacesAroundQuotes(!lenient && separator != ' ')
            .allowExtraCharsAfterClosingQuote(lenient)
            .allowUnclosedQuote(lenient)
            .maxBufferSize(MAX_ROW_CHARS)
            .build(row, text);
    try {
      reader.skipLines(skippedLines);
    } catch (CsvParseException | UncheckedIOException e) {
      close();
      throw unreadable(new IOException("it changed while it was being read", e));
    }
    rows = reader.iterator();
  }

  @Override
  boolean next() {
    try {
      while (rows.hasNext()) {
        rows.next();
        for (int column = 0; column < row.width; column++) {
          if (!isEmpty(column)) {
            return true;
          }
        }
      }
      return false;
    } catch (UncheckedIOException e) {
      throw unreadable(Objects.requireNonNull(e.getCause()));
    } catch (CsvParseException e) {
      if (e.getCause() instanceof BadInputException ofTheFile) {
        throw ofTheFile;
      }
      throw refuse(
          row.width,
          "",
          "a quote is not closed, or text follows it, or the row does not end; close the quote, and double a quote inside a cell");
    }
  }

  @Override
  int width() {
    return row.width;
  }

  @Override
  long line() {
    return row.line;
  }

  @Override
  boolean isEmpty(int column) {
    int from = row.bounds[column];
    return from == row.bounds[column + 1]
        || ((row.chars[from] <= ' ' || row.chars[from] >= 0x80) && cell(column).isEmpty());
  }

  @Override
  public String cell(int column) {
    int from = row.bounds[column];
    return trim(new String(row.chars, from, row.bounds[column + 1] - from));
  }

  @Override
  double number(int column, DecimalParser decimals) {
    double value = decimals.parsePlain(row.chars, row.bounds[column], row.bounds[column + 1]);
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

  /** One row's cells without their quotes: cell i runs from bounds[i] to bounds[i + 1]. */
  private static final class Cells extends AbstractBaseCsvCallbackHandler<Cells> {
    private char[] chars = new char[1 << 10];
    private int[] bounds = new int[64];
    private int width;
    private long line;

    @Override
    protected void handleBegin(long startingLine) {
      line = startingLine;
      width = 0;
    }

    @Override
    protected void handleField(int index, char[] buffer, int offset, int length, boolean quoted) {
      int end = bounds[width] + length;
      if (end > chars.length) {
        chars = Arrays.copyOf(chars, grown(end));
      }
      if (width + 1 == bounds.length) {
        bounds = Arrays.copyOf(bounds, grown(width + 2));
      }
      System.arraycopy(buffer, offset, chars, bounds[width], length);
      bounds[++width] = end;
    }

    @Override
    protected Cells buildRecord() {
      return this;
    }

    private static int grown(int needed) {
      if (needed > MAX_ROW_CHARS) {
        throw new CsvParseException("the row does not end");
      }
      return 2 * needed;
    }
  }
}
