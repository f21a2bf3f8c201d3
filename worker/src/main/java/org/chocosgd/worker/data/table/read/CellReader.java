package org.chocosgd.worker.data.table.read;

import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.PositiveClass;
import org.jspecify.annotations.Nullable;

/** Tells what each cell of one column holds. What it found is valid until the next cell. */
public final class CellReader {
  /** These are gaps even among literal text. */
  private static final Set<String> PLAIN_GAPS = Set.of("", "na", "n/a", "#n/a", "nan", "null", "?");

  private static final Set<String> MORE_GAPS =
      Set.of(
          "n.a.", "<na>", "\\n", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!",
          "#spill!", "#calc!", "#nv", "#wert!");
  private static final Set<String> PLACEHOLDERS =
      Set.of(
          "none",
          "nil",
          "nat",
          "missing",
          "unknown",
          "undefined",
          "-",
          "--",
          "\u2013",
          "\u2014",
          ".",
          "inf",
          "+inf",
          "-inf",
          "infinity",
          "+infinity",
          "-infinity",
          "\u221e",
          "-\u221e");

  private static final String BOUND_SIGNS = "<>\u2264\u2265";

  private final int place;
  private final String name;
  private final boolean literal;
  private final boolean isLabel;
  private final boolean isEvent;
  private final double[] missingNumbers;
  private final Set<String> missingWords;
  private final @Nullable LabelMap labelMap;
  private final FileForm.Conversion conversion;
  private final DecimalParser decimals = new DecimalParser();

  private double number;
  private @Nullable DateCell date;
  // Null for a number, whose text is seldom needed.
  private @Nullable String text;

  /**
   * @param place −1 for a column that the file lacks, whose cells are all empty
   */
  public CellReader(TableFile table, String name, int place) {
    TableOptions options = table.options();
    FileForm form = options.form();
    this.place = place;
    this.name = place < 0 ? name : table.header().names().get(place);
    literal = options.isLiteral(name);
    isLabel = place >= 0 && place == table.header().labelColumn();
    isEvent = isLabel && options.task() == TaskKind.SURVIVAL;
    conversion = form.conversion(name);
    List<String> markers = form.markers(name);
    missingNumbers =
        markers.stream()
            .mapToDouble(decimals::parse)
            .filter(value -> !Double.isNaN(value))
            .toArray();
    missingWords = markers.stream().map(ExampleFormat::key).collect(Collectors.toSet());
    labelMap =
        isLabel && !form.labelMap().isEmpty()
            ? new LabelMap(form.labelMap(), options.isCategorical(name))
            : null;
  }

  /** One for each of these columns. */
  public static List<CellReader> of(TableFile table, List<String> names) {
    int[] places = table.header().places(names);
    return IntStream.range(0, places.length)
        .mapToObj(i -> new CellReader(table, names.get(i), places[i]))
        .toList();
  }

  /** What stands for an empty cell in any column of text, in lower case. */
  public static List<String> gapWords(boolean literal) {
    return Stream.concat(PLAIN_GAPS.stream(), literal ? Stream.empty() : MORE_GAPS.stream())
        .sorted()
        .toList();
  }

  public CellType read(RowCursor cursor) {
    if (place < 0) {
      text = "";
      return CellType.GAP;
    }
    number = cursor.number(place, decimals);
    text = Double.isNaN(number) ? RowCursor.tidy(cursor.cell(place)) : null;
    CellType type = text == null ? numberType() : wordType(text);
    String renamed = labelMap == null ? null : labelMap.rename(text(cursor), type);
    if (isEvent && (renamed != null || type == CellType.WORD)) {
      renamed = PositiveClass.asEvent(renamed != null ? renamed : text(cursor)).orElse(renamed);
    }
    if (renamed == null) {
      return type;
    }
    text = renamed;
    number = decimals.parse(renamed);
    return renamed.isEmpty()
        ? CellType.GAP
        : Double.isNaN(number) ? CellType.WORD : CellType.NUMBER;
  }

  private CellType numberType() {
    for (double marker : missingNumbers) {
      if (number == marker) {
        return CellType.GAP;
      }
    }
    return CellType.NUMBER;
  }

  private CellType wordType(String word) {
    String lower = word.toLowerCase(Locale.ROOT);
    if (literal) {
      return (isLabel ? word.isEmpty() : PLAIN_GAPS.contains(lower)) ? CellType.GAP : CellType.WORD;
    }
    if (PLAIN_GAPS.contains(lower) || MORE_GAPS.contains(lower) || missingWords.contains(lower)) {
      return CellType.GAP;
    }
    if (!isLabel && BOUND_SIGNS.indexOf(word.charAt(0)) >= 0) {
      number = decimals.parse(word.substring(word.startsWith("=", 1) ? 2 : 1).strip());
      return Double.isNaN(number) ? CellType.WORD : CellType.BOUND;
    }
    date = DateCell.parse(word);
    return date != null
        ? CellType.DATE
        : isPlaceholder(lower) ? CellType.PLACEHOLDER : CellType.WORD;
  }

  public static boolean isPlaceholder(String word) {
    return PLACEHOLDERS.contains(word.toLowerCase(Locale.ROOT));
  }

  /** In the run's units. */
  public double number() {
    return conversion.apply(number);
  }

  public DecimalParser.Mark mark() {
    return decimals.mark();
  }

  public DateCell date() {
    return Objects.requireNonNull(date);
  }

  public String text(RowCursor cursor) {
    return text == null ? cursor.cell(place) : text;
  }

  public int place() {
    return place;
  }

  public String name() {
    return name;
  }

  public String where(RowCursor cursor) {
    return place < 0
        ? cursor.file() + ", the column " + Excerpt.of(name)
        : cursor.place(place, name);
  }

  /** The place and the cell, as the start of a message. */
  public String quote(RowCursor cursor) {
    return where(cursor) + ": " + Excerpt.of(place < 0 ? "" : cursor.cell(place));
  }
}
