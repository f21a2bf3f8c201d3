package org.chocosgd.worker.display;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Lines up the cells of a table. */
public final class TextTable {
  private TextTable() {}

  /**
   * The lines, indented.
   *
   * @param sides for each column, {@code <} to align it left or {@code >} to align it right
   */
  public static List<String> of(List<List<String>> rows, String sides) {
    int[] widths = new int[sides.length()];
    Arrays.setAll(
        widths, column -> rows.stream().mapToInt(row -> row.get(column).length()).max().orElse(0));
    List<String> lines = new ArrayList<>();
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int column = 0; column < widths.length; column++) {
        String cell = row.get(column);
        String padding = " ".repeat(widths[column] - cell.length());
        line.append("  ").append(sides.charAt(column) == '<' ? cell + padding : padding + cell);
      }
      lines.add(line.toString().stripTrailing());
    }
    return lines;
  }
}
