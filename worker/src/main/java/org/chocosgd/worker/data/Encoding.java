package org.chocosgd.worker.data;

import java.util.Map;

/**
 * What a network gets of a table's numbers beyond their scaled values.
 *
 * @param piecewise whether it takes the inputs of {@code --model tabular}: each number z as z / √(1
 *     + (z / 3)²), then a 1 for each empty cell, and then how far each number is through each of
 *     its pieces, less the mean of that
 * @param numbers by column
 */
public record Encoding(boolean piecewise, Map<String, NumberSummary> numbers) {
  public static final Encoding NONE = new Encoding(false, Map.of());

  /** The size that a scaled number approaches under {@link #piecewise}. */
  public static final double SOFT_LIMIT = 3;

  public NumberSummary of(String column) {
    return numbers.getOrDefault(column, NumberSummary.UNKNOWN);
  }

  /** The inputs that tell of empty cells. */
  public int gapInputs() {
    return piecewise ? (int) numbers.values().stream().filter(NumberSummary::gaps).count() : 0;
  }

  public int pieceInputs() {
    return piecewise ? numbers.values().stream().mapToInt(each -> each.shares().size()).sum() : 0;
  }
}
