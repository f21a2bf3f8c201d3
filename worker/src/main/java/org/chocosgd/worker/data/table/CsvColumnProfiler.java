package org.chocosgd.worker.data.table;

import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.chocosgd.common.BadInputException;
import org.chocosgd.proto.DataColumns;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.table.DecimalParser.Mark;

/** Learns from a column's cells whether it holds numbers or text, and refuses what is in doubt. */
final class CsvColumnProfiler {
  private static final Set<String> GAPS = Set.of("", "na", "n/a", "#n/a", "nan", "null", "?");
  // Such as $5, 12 % or 1.5 kg. A whole number before letters, as in 3rd or 4WD, may be a category.
  private static final Pattern QUANTITY =
      Pattern.compile(
          "-?(\\p{Sc} ?-?\\d[\\d.,' ]*|\\d[\\d.,' ]*[\\p{Sc}%]|\\d+[.,]\\d+ ?[\\p{L}°/]{1,4})");

  private final int place;
  private final String name;
  private final DecimalParser decimals = new DecimalParser();
  // The first number of each kind, and the first word, as the start of a message.
  private final Map<Mark, String> firstNumbers = new EnumMap<>(Mark.class);
  private String firstNumber = "";
  private String firstWord = "";
  private final Set<String> words = new HashSet<>();
  private long numberCells;
  private long wordCells;
  private long gaps;

  CsvColumnProfiler(int place, String name) {
    this.place = place;
    this.name = name;
  }

  static boolean isGap(String cell) {
    return GAPS.contains(cell.toLowerCase(Locale.ROOT));
  }

  /** Notes the row's cell, and gives the bits that stand for it in the fingerprint. */
  int read(CsvCursor cursor) {
    float value = cursor.number(place, decimals);
    if (Float.isNaN(value)) {
      return readWord(cursor);
    }
    if (Float.isInfinite(value)) {
      throw new BadInputException(
          quote(cursor) + " is too large for a 32-bit float; rescale the column");
    }
    if (!has(decimals.mark())) {
      firstNumber = numberCells == 0 ? quote(cursor) : firstNumber;
      firstNumbers.put(decimals.mark(), quote(cursor));
    }
    numberCells++;
    return Float.floatToRawIntBits(value);
  }

  private int readWord(CsvCursor cursor) {
    String word = CsvCursor.tidy(cursor.cell(place));
    if (isGap(word)) {
      gaps++;
      return Float.floatToRawIntBits(Float.NaN);
    }
    if (word.indexOf('\uFFFD') >= 0) {
      throw new BadInputException(
          quote(cursor) + " holds a lost character; save the file as CSV in UTF-8");
    }
    if (wordCells++ == 0) {
      firstWord = quote(cursor);
    }
    if (words.size() <= TableColumns.MAX_CATEGORIES) {
      words.add(word);
    }
    return word.hashCode();
  }

  private boolean has(Mark mark) {
    return firstNumbers.containsKey(mark);
  }

  /**
   * Checks a file's columns once all rows are read. One column may prove another's decimal mark.
   */
  static void checkTogether(List<CsvColumnProfiler> columns) {
    boolean points = columns.stream().anyMatch(column -> column.has(Mark.POINT));
    boolean commas = columns.stream().anyMatch(column -> column.has(Mark.COMMA));
    columns.forEach(column -> column.check(points, commas));
  }

  private void check(boolean filePoints, boolean fileCommas) {
    if (wordCells > 0 && numberCells > 0 && !isIdentifier()) {
      throw new BadInputException(
          wordCells <= numberCells
              ? firstWord
                  + " is not a number, as %d cells of this column are; correct it or leave it empty, or name this column with --label if it holds the classes"
                      .formatted(numberCells)
              : firstNumber
                  + " is a number, but %d cells of this column are text; write all as numbers, or put a letter before the numbers if they are categories"
                      .formatted(wordCells));
    }
    if (wordCells > 0) {
      if (words.stream().allMatch(word -> QUANTITY.matcher(word).matches())) {
        throw new BadInputException(
            firstWord + " is a number with a unit; remove the unit from this column's cells");
      }
      return;
    }
    boolean points = has(Mark.POINT) || (filePoints && !has(Mark.COMMA));
    boolean commas = has(Mark.COMMA) || (fileCommas && !has(Mark.POINT));
    if (has(Mark.POINT) && has(Mark.COMMA)) {
      throw new BadInputException(
          firstNumbers.get(Mark.COMMA)
              + " is written for decimal commas, but other cells of this column for points; use one of them");
    }
    if (has(Mark.DOUBTFUL_COMMA) && (points || !commas)) {
      throw doubtful(Mark.DOUBTFUL_COMMA);
    }
    if (has(Mark.DOUBTFUL_POINT) && commas) {
      throw doubtful(Mark.DOUBTFUL_POINT);
    }
  }

  /** The values of an identifier stay at the site. */
  DataColumns.Column profile() {
    DataColumns.Column.Builder profile =
        DataColumns.Column.newBuilder().setGaps(gaps).setIdentifier(isIdentifier());
    if (!isIdentifier()) {
      profile.setHasNumbers(numberCells > 0).addAllValues(ClassNames.sorted(words));
    }
    return profile.build();
  }

  private boolean isIdentifier() {
    return wordCells > numberCells && TableColumns.isIdentifier(words.size(), wordCells);
  }

  private BadInputException doubtful(Mark mark) {
    return new BadInputException(
        firstNumbers.get(mark)
            + " is ambiguous, as its mark may group thousands; save the numbers with decimal points and without grouping");
  }

  private String quote(CsvCursor cursor) {
    return cursor.place(place, name) + ": " + Excerpt.of(cursor.cell(place));
  }
}
