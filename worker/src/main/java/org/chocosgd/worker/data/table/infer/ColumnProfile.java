package org.chocosgd.worker.data.table.infer;

import java.util.Arrays;
import java.util.Collection;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.table.read.CellReader;
import org.chocosgd.worker.data.table.read.CellType;
import org.chocosgd.worker.data.table.read.DateCell;
import org.chocosgd.worker.data.table.read.DecimalParser.Mark;
import org.chocosgd.worker.data.table.read.RowCursor;
import org.chocosgd.worker.data.table.read.TableColumns;

/** What the cells of one column of one file hold. It refuses what is in doubt. */
public final class ColumnProfile {
  // Such as $5, 12 % or 1.5 kg. A whole number before letters, as in 3rd or 4WD, may be a category.
  private static final Pattern QUANTITY =
      Pattern.compile(
          "\\(?-?(\\p{Sc} ?-?\\d[\\d.,' ]*|\\d[\\d.,' ]*[\\p{Sc}%]|\\d+[.,]\\d+ ?[\\p{L}°/]{1,4})\\)?");

  // As accountants write a number below zero.
  private static final Pattern NEGATIVE = Pattern.compile("\\(\\d[\\d.,' ]*\\)|\\d[\\d.,' ]*-");

  private static final Pattern CHOICES = Pattern.compile("[1-9]?\\d(?:, ?[1-9]\\d?)*");

  private static final int FEW_VALUES = 20;

  /** A file may be sorted by age too. */
  private static final int MOST_AGES = 120;

  private final CellReader reader;

  private final ValueCounts counts;
  private final Set<String> words = new HashSet<>();
  private final long[] cells = new long[CellType.values().length];

  // The first cell of each kind, as the start of a message.
  private final Map<CellType, String> firsts = new EnumMap<>(CellType.class);
  private final Map<Mark, String> firstNumbers = new EnumMap<>(Mark.class);
  private final Map<ColumnKind, String> firstDates = new EnumMap<>(ColumnKind.class);

  private double least = Double.POSITIVE_INFINITY;
  private double most = Double.NEGATIVE_INFINITY;
  private boolean whole = true;
  private boolean shortYears;
  private boolean ascends = true;
  private boolean holdsChoices;

  /**
   * @param limit the number of distinct values to keep count of
   */
  public ColumnProfile(CellReader reader, int limit) {
    this.reader = reader;

    counts = new ValueCounts(limit);
  }

  /** Of a column that a file with so many rows lacks. */
  @SuppressWarnings("EnumOrdinal")
  static ColumnProfile absent(CellReader reader, long rows) {
    ColumnProfile profile = new ColumnProfile(reader, 0);
    profile.cells[CellType.GAP.ordinal()] = rows;
    return profile;
  }

  /**
   * Notes the row's cell, and gives the bits that stand for it in the fingerprint.
   *
   * @param label those of the row's label
   */
  public int read(RowCursor cursor, int label) {
    return note(reader.read(cursor), cursor, label);
  }

  /** The same for a cell that the reader has just read. */
  @SuppressWarnings("EnumOrdinal") // A map of counts would box one for each cell.
  public int note(CellType type, RowCursor cursor, int label) {
    if (cells[type.ordinal()]++ == 0) {
      firsts.put(type, reader.quote(cursor));
    }
    if (type == CellType.GAP) {
      return Float.floatToRawIntBits(Float.NaN);
    }
    if (counts.wantsMore()) {
      counts.add(reader.text(cursor), label);
    }
    if (type == CellType.NUMBER) {
      return noteNumber(cursor);
    }
    String word = reader.text(cursor);
    if (type == CellType.DATE) {
      noteDate(cursor);
    } else if (type == CellType.BOUND) {
      noteNumber(cursor);
    } else if (word.indexOf('\uFFFD') >= 0) {
      throw new BadInputException(
          reader.quote(cursor) + " holds a lost character; save the file as CSV in UTF-8");
    } else if (type == CellType.WORD && words.size() <= TableColumns.MAX_CATEGORIES) {
      words.add(word);
    }
    return word.hashCode();
  }

  private int noteNumber(RowCursor cursor) {
    double value = reader.number();
    if (!has(reader.mark())) {
      firstNumbers.put(reader.mark(), reader.quote(cursor));
    }
    ascends &= value >= most;
    widen(value);
    whole &= value == Math.rint(value);
    return Double.hashCode(value);
  }

  private void noteDate(RowCursor cursor) {
    DateCell date = reader.date();
    widen(date.either());
    shortYears |= date.shortYear();
    if (Double.isNaN(date.monthFirst())) {
      firstDates.computeIfAbsent(ColumnKind.DATE_DAY_FIRST, order -> reader.quote(cursor));
    } else if (Double.isNaN(date.dayFirst())) {
      firstDates.computeIfAbsent(ColumnKind.DATE_MONTH_FIRST, order -> reader.quote(cursor));
    } else if (date.isAmbiguous()) {
      firstDates.computeIfAbsent(ColumnKind.DATE, order -> reader.quote(cursor));
    }
  }

  private void widen(double value) {
    least = value < least ? value : least;
    most = value > most ? value : most;
  }

  String name() {
    return reader.name();
  }

  @SuppressWarnings("EnumOrdinal")
  public long count(CellType type) {
    return cells[type.ordinal()];
  }

  String first(CellType type) {
    return firsts.getOrDefault(type, "");
  }

  public ValueCounts counts() {
    return counts;
  }

  /** Those that are no number, date or gap, until there are too many. */
  public Set<String> words() {
    return words;
  }

  boolean isWhole() {
    return whole;
  }

  double least() {
    return least;
  }

  /** How many whole numbers lie from the least to the greatest. */
  double span() {
    return most - least + 1;
  }

  /** What to take off the values so that floats hold their differences; 0 for most columns. */
  double base() {
    boolean far =
        most - least < Math.abs(least) / 1024 && (most > least || Math.abs(least) > 1 << 24);
    return far ? least : 0;
  }

  /** Whether the words are the column's values, rather than slips among its numbers or dates. */
  boolean isText() {
    long wordCells = count(CellType.WORD);
    long others = count(CellType.NUMBER) + count(CellType.DATE);
    if (holdsChoices) {
      return true;
    } else if (wordCells == 0 || others == 0) {
      return wordCells > 0;
    }
    if (ColumnName.of(name()).suggestsIdentifier()) {
      return true;
    }
    // Codes such as 1, 2 and 3+, or tickets of which some have letters.
    return (counts.size() <= FEW_VALUES && whole)
        ? wordCells > 1 && 50 * wordCells >= others
        : words.size() > 2
            && (wordCells > others
                || (whole && count(CellType.DATE) == 0 && 10 * wordCells >= others));
  }

  /** Refuses a column that is neither all of one kind nor text. */
  void checkKind() {
    if (!words.isEmpty() && words.stream().allMatch(QUANTITY.asMatchPredicate())) {
      throw new BadInputException(
          first(CellType.WORD)
              + " is a number with a unit; remove the unit from this column's cells, or name the column with --categorical or --ignore");
    }
    if (!words.isEmpty()
        && count(CellType.NUMBER) > 0
        && words.stream().allMatch(NEGATIVE.asMatchPredicate())) {
      throw new BadInputException(
          first(CellType.WORD)
              + " is not a number as it stands; write a minus before it, or name the column with --categorical");
    }
    if (isText()) {
      return;
    }
    boolean dates = count(CellType.DATE) > count(CellType.NUMBER);
    CellType odd =
        count(CellType.WORD) > 0 ? CellType.WORD : dates ? CellType.NUMBER : CellType.DATE;
    if (count(odd) > 0) {
      throw new BadInputException(
          "%s is not a %s, as %d cells of this column are; correct it or name it with --missing, or name the column with --categorical, --ignore or --label"
              .formatted(
                  first(odd),
                  dates ? "date" : "number",
                  count(dates ? CellType.DATE : CellType.NUMBER)));
    }
  }

  /** Whether its cells could be lists of the answers that were ticked, such as 1,3. */
  private boolean mayHoldChoices() {
    List<String> lists = counts.values().stream().filter(value -> value.contains(",")).toList();
    return !counts.isFull()
        && lists.size() > 2
        && !lists.stream().allMatch(value -> value.matches("\\d+,[27]?5"))
        && counts.values().stream()
            .allMatch(value -> isChoices(value) || CellReader.isPlaceholder(value));
  }

  private static boolean isChoices(String value) {
    if (!CHOICES.matcher(value).matches()) {
      return false;
    }
    int[] choices = Arrays.stream(value.split(", ?", -1)).mapToInt(Integer::parseInt).toArray();
    return IntStream.range(1, choices.length).allMatch(i -> choices[i - 1] < choices[i]);
  }

  /**
   * Tells lists of answers from numbers with decimal commas, by what else the file holds.
   *
   * @param undecided tells the columns of which the user has not said what they are
   */
  static void settleChoices(Collection<ColumnProfile> columns, Predicate<String> undecided) {
    Map<Boolean, List<ColumnProfile>> lists =
        columns.stream().collect(Collectors.partitioningBy(ColumnProfile::mayHoldChoices));
    List<ColumnProfile> others = lists.getOrDefault(false, List.of());
    boolean points = others.stream().anyMatch(column -> column.has(Mark.POINT));
    boolean commas = others.stream().anyMatch(column -> column.has(Mark.COMMA));
    for (ColumnProfile column : lists.getOrDefault(true, List.of())) {
      if (undecided.test(column.name())) {
        column.holdsChoices = points || column.count(CellType.WORD) > 0;
        if (!column.holdsChoices && !commas) {
          throw new BadInputException(
              column.firstNumbers.get(Mark.COMMA)
                  + " may be a number with a decimal comma, or a list of answers; name the column with --numeric or --categorical");
        }
      }
    }
  }

  boolean holdsChoices() {
    return holdsChoices;
  }

  private boolean has(Mark mark) {
    return firstNumbers.containsKey(mark);
  }

  /** Checks a file's columns of numbers. One column may prove another's decimal mark. */
  public static void checkNumbers(List<ColumnProfile> columns) {
    boolean points = columns.stream().anyMatch(column -> column.has(Mark.POINT));
    boolean commas = columns.stream().anyMatch(column -> column.has(Mark.COMMA));
    columns.forEach(column -> column.checkMarks(points, commas));
  }

  private void checkMarks(boolean filePoints, boolean fileCommas) {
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

  private BadInputException doubtful(Mark mark) {
    return new BadInputException(
        firstNumbers.get(mark)
            + " is ambiguous, as its mark may group thousands; save the numbers with decimal points and without grouping");
  }

  /** Whether some date can be read only in this order. */
  boolean proves(ColumnKind order) {
    return firstDates.containsKey(order);
  }

  /** The order of day and month: what this file proves, or else what is known from other files. */
  public ColumnKind dateOrder(ColumnKind known) {
    String fix = "; write the dates as in 2024-01-31";
    if (proves(ColumnKind.DATE_DAY_FIRST) && proves(ColumnKind.DATE_MONTH_FIRST)) {
      throw new BadInputException(
          firstDates.get(ColumnKind.DATE_MONTH_FIRST)
              + " has the month first, but other cells of this column the day"
              + fix);
    }
    ColumnKind order =
        Stream.of(ColumnKind.DATE_DAY_FIRST, ColumnKind.DATE_MONTH_FIRST)
            .filter(this::proves)
            .findFirst()
            .orElse(known);
    if (order == ColumnKind.DATE && firstDates.containsKey(ColumnKind.DATE)) {
      throw new BadInputException(
          firstDates.get(ColumnKind.DATE)
              + " is ambiguous, as no date of this column shows whether the day or the month comes first"
              + fix);
    }
    return order;
  }

  /** Tells what was assumed about a column of numbers or dates. */
  public void reportAsQuantity(Consumer<String> notices) {
    if (count(CellType.BOUND) > 0) {
      notices.accept(
          "%s is read as its bound, like any such cell among numbers (%d in this column)"
              .formatted(first(CellType.BOUND), count(CellType.BOUND)));
    }
    if (count(CellType.PLACEHOLDER) > 0) {
      notices.accept(
          "%s counts as missing, like any such cell among numbers (%d in this column)"
              .formatted(first(CellType.PLACEHOLDER), count(CellType.PLACEHOLDER)));
    }
    if (shortYears) {
      notices.accept(
          "the column "
              + Excerpt.of(name())
              + " has years of two digits, which are read as 1969 to 2068");
    }
  }

  /**
   * Whether its numbers name the rows or the people, rather than measure them: by the column's
   * name, or because they count on, from 1 or from the hundreds, with a few rows for each.
   */
  boolean isNumericId() {
    ColumnName name = ColumnName.of(name());
    if (!whole || count(CellType.NUMBER) == 0 || counts.size() < 3) {
      return false;
    }
    double rowsEach = (double) counts.cells() / counts.size();
    if (name.suggestsIdentifier()) {
      return rowsEach == 1 || counts.size() >= FEW_VALUES / 2;
    }
    // Of a long file, only the first values are counted.
    boolean apart = ascends || (!counts.isFull() && counts.isContiguous());
    return apart
        && !name.suggestsTime()
        && counts.size() > (rowsEach == 1 ? FEW_VALUES : MOST_AGES)
        && rowsEach <= CategoryCheck.ROWS_OF_A_PERSON
        && span() <= 1.5 * (double) count(CellType.NUMBER) / rowsEach
        && (least == 0 || least == 1 || least >= 100);
  }
}
