package org.chocosgd.worker.data.table.read;

import java.util.HashSet;
import java.util.List;
import java.util.regex.Pattern;

/** Recognises the headers that some programs write, from a file's first rows. */
final class HeaderShapes {
  private static final int MOST_QUESTION_ROWS = 2;
  private static final int ROWS_TO_TRUST = 20;
  private static final Pattern QUESTION =
      Pattern.compile("(?s)\\{\"ImportId\".*|.* .*\\?|(\\S+ +){2}.*\\p{L}.*");

  private HeaderShapes() {}

  /**
   * R writes each row's name before it, and nothing above those. Decimal commas lengthen rows too,
   * but then the first cells are seldom all different.
   */
  static boolean lacksNameOfFirstColumn(List<List<String>> rows) {
    if (rows.size() < 4 || rows.get(0).size() < 2) {
      return false;
    }
    int width = rows.get(0).size() + 1;
    List<List<String>> body = rows.subList(1, rows.size());
    List<String> names = body.stream().map(row -> row.get(0)).toList();
    return body.stream().allMatch(row -> row.size() == width)
        && body.stream().anyMatch(row -> !row.get(width - 1).isEmpty())
        && new HashSet<>(names).size() == names.size()
        && (names.size() >= ROWS_TO_TRUST || TableHeader.counts(names, 1));
  }

  /**
   * How many rows under the header hold a survey's questions: sentences that no later row repeats,
   * of which one stands above numbers or ends in a question mark.
   */
  static int questionRows(List<List<String>> rows) {
    int count = 0;
    while (count < MOST_QUESTION_ROWS
        && count + 2 < rows.size()
        && holdsQuestions(rows.get(count + 1), rows.subList(count + 2, rows.size()))) {
      count++;
    }
    return count == 0 && rows.size() > 3 && isQualtricsIds(rows.get(2)) ? 2 : count;
  }

  private static boolean isQualtricsIds(List<String> row) {
    return row.stream().allMatch(cell -> cell.startsWith("{\"ImportId\""));
  }

  private static boolean holdsQuestions(List<String> row, List<List<String>> below) {
    DecimalParser decimals = new DecimalParser();
    boolean aboveNumbers = false;
    for (int column = 0; column < row.size(); column++) {
      int place = column;
      String cell = row.get(place);
      List<String> later =
          below.stream()
              .filter(other -> other.size() > place)
              .map(other -> other.get(place))
              .toList();
      if (!cell.isEmpty() && (later.contains(cell) || !Double.isNaN(decimals.parse(cell)))) {
        return false;
      }
      aboveNumbers |=
          QUESTION.matcher(cell).matches()
              && 2 * later.stream().filter(other -> !Double.isNaN(decimals.parse(other))).count()
                  > later.size();
    }
    long asking = row.stream().filter(cell -> cell.endsWith("?") && cell.contains(" ")).count();
    return isQualtricsIds(row)
        || (2 * row.stream().filter(QUESTION.asMatchPredicate()).count() >= TableLayout.filled(row)
            && (aboveNumbers || asking > 1));
  }
}
