package org.chocosgd.worker.data.table;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Excerpt;

/** Reads the label column of a CSV file, as classes or as a quantity. */
final class CsvLabels {
  // More distinct fractions than this are measurements rather than grades such as 3.5 stars.
  private static final int FRACTIONAL_CLASSES = 20;

  private final int column;
  private final String name;
  private final DecimalParser decimals = new DecimalParser();
  private final Map<String, String> spellings = new HashMap<>();
  private final Set<String> classes = new HashSet<>();
  private int fractions;

  CsvLabels(CsvHeader header) {
    column = header.labelColumn();
    name = header.names().get(column);
  }

  /** Those that {@link #className} has given. */
  List<String> classes() {
    return ClassNames.sorted(classes);
  }

  String className(CsvCursor cursor) {
    return spellings.computeIfAbsent(cursor.cell(column), cell -> newSpelling(cursor));
  }

  float target(CsvCursor cursor) {
    float value = cursor.number(column, decimals);
    if (!Float.isFinite(value)) {
      throw cursor.refuse(
          column,
          name,
          Excerpt.of(cursor.cell(column))
              + " is not a number, which a network for regression needs; correct it, or name another column with --label");
    }
    return value;
  }

  private String newSpelling(CsvCursor cursor) {
    String cell = cursor.name(column);
    boolean decimalComma =
        !Float.isNaN(decimals.parse(cell)) && decimals.mark() == DecimalParser.Mark.COMMA;
    String pointed = cell.replace(',', '.');
    String label =
        ClassNames.canonical(decimalComma && ClassNames.isNumber(pointed) ? pointed : cell);
    if (classes.add(label) && label.matches("-?\\d+[.,]\\d+")) {
      fractions++;
    }
    if (fractions > FRACTIONAL_CLASSES || classes.size() > ClassNames.LIMIT) {
      throw cursor.refuse(
          column,
          name,
          "%d different values so far, such as %s, do not look like classes; name the column of classes with --label, or give --model a network for regression"
              .formatted(classes.size(), Excerpt.of(label)));
    }
    return label;
  }
}
