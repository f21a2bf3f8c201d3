package org.chocosgd.worker.data.table.read;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.DoubleStream;

/**
 * Reads decimal numbers with a point or a comma. A lone mark is always read as the decimal one, and
 * {@link #mark} lets the caller check that against the rest of the file.
 */
public final class DecimalParser {
  /**
   * What a number says about the file's decimal mark. A doubtful one may group thousands: 1,234.
   */
  public enum Mark {
    NONE,
    POINT,
    COMMA,
    DOUBTFUL_POINT,
    DOUBTFUL_COMMA
  }

  // Both the digits and these powers of ten are exact doubles, so their quotient is well rounded.
  private static final int EXACT_DIGITS = 15;
  private static final double[] POWERS = DoubleStream.iterate(1, p -> p * 10).limit(23).toArray();
  private static final int MAX_CHARS = 400;
  private static final Pattern DOUBTFUL = Pattern.compile("[+-]?[1-9]\\d{0,2}[.,]\\d{3}");
  private static final Pattern UNGROUPED =
      Pattern.compile("[+-]?(?:\\d+(?:[.,]\\d*)?|[.,]\\d+)(?:[eE][+-]?\\d+)?");
  private static final Pattern GROUPED =
      Pattern.compile(
          "[+-]?[1-9]\\d{0,2}([.,' \u2019\u00A0\u202F\u2009])(?:\\d{2,3}\\1)*\\d{3}(?:(?!\\1)([.,])\\d*)?");

  private Mark mark = Mark.NONE;

  /** That of the last number read. */
  Mark mark() {
    return mark;
  }

  /** The fast path, for digits with a sign and a mark at most. All else gives NaN. */
  public double parsePlain(char[] text, int from, int to) {
    boolean negative = from < to && text[from] == '-';
    int first = negative ? from + 1 : from;
    int at = -1;
    long digits = 0;
    for (int i = first; i < to; i++) {
      char c = text[i];
      if (c >= '0' && c <= '9') {
        digits = digits * 10 + (c - '0');
      } else if (at < 0 && (c == '.' || c == ',')) {
        at = i;
      } else {
        return Double.NaN;
      }
    }
    int count = to - first - (at < 0 ? 0 : 1);
    if (count == 0) {
      return Double.NaN;
    }
    int decimals = at < 0 ? 0 : to - at - 1;
    boolean doubtful = decimals == 3 && at > first && at - first <= 3 && text[first] != '0';
    mark = at < 0 ? Mark.NONE : markOf(text[at] == ',', doubtful);
    if (count > EXACT_DIGITS) {
      return toDouble(new String(text, from, to - from));
    }
    return (negative ? -digits : digits) / POWERS[decimals];
  }

  /** The number, or NaN. The JDK's parser alone would also take 1f, 2d and 0x1p3. */
  public double parse(String cell) {
    if (cell.isEmpty() || cell.length() > MAX_CHARS || Character.isLetter(cell.charAt(0))) {
      return Double.NaN;
    }
    String text = cell.replace('\u2212', '-');
    if (UNGROUPED.matcher(text).matches()) {
      boolean comma = text.contains(",");
      mark =
          comma || text.contains(".") ? markOf(comma, DOUBTFUL.matcher(text).matches()) : Mark.NONE;
      return toDouble(text);
    }
    Matcher grouped = GROUPED.matcher(text);
    if (!grouped.matches()) {
      return Double.NaN;
    }
    String group = grouped.group(1);
    if (grouped.group(2) != null) {
      mark = markOf(grouped.group(2).equals(","), false);
    } else {
      mark = ".,".contains(group) ? markOf(group.equals("."), false) : Mark.NONE;
    }
    return toDouble(text.replace(group, ""));
  }

  private static double toDouble(String text) {
    // Without -0, so that every spelling gives the same fingerprint.
    return Double.parseDouble(text.replace(',', '.')) + 0.0;
  }

  private static Mark markOf(boolean comma, boolean doubtful) {
    if (comma) {
      return doubtful ? Mark.DOUBTFUL_COMMA : Mark.COMMA;
    }
    return doubtful ? Mark.DOUBTFUL_POINT : Mark.POINT;
  }
}
