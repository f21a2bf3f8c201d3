package org.chocosgd.worker.data;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How a model's table was read, so that new files are read in the same way.
 *
 * @param header the names of all columns of a file without a header; else empty
 * @param missing what else stands for an empty cell, by column, or under {@code *} in all
 * @param labelMap new names for the labels, with {@code *} for all others
 * @param kinds of the dates, the codes and the literal text, which the categories alone do not tell
 * @param origins for a column whose values lie too far from 0 for a float, what is taken off them
 * @param labelScale that of a regression's label, if {@code --schema} gave it
 */
public record TableReading(
    List<String> header,
    Map<String, List<String>> missing,
    Map<String, String> labelMap,
    Map<String, ColumnKind> kinds,
    Map<String, Double> origins,
    Schema.@Nullable LabelScale labelScale) {
  /** That of data that is no table. */
  public static final TableReading NONE =
      new TableReading(List.of(), Map.of(), Map.of(), Map.of(), Map.of(), null);

  /** The same, for a network whose inputs have other origins. */
  public TableReading withColumns(
      Map<String, ColumnKind> otherKinds, Map<String, Double> otherOrigins) {
    return new TableReading(header, missing, labelMap, otherKinds, otherOrigins, labelScale);
  }
}
