package org.chocosgd.worker.data;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How a model's table was read, so that new files are read in the same way.
 *
 * @param form that of the site which saved the model
 * @param kinds of the dates, the codes and the literal text, which the categories alone do not tell
 * @param origins for a column whose values lie too far from 0 for a float, what is taken off them
 * @param labelScale that of a regression's label, if {@code --schema} gave it
 */
public record TableReading(
    FileForm form,
    Map<String, ColumnKind> kinds,
    Map<String, Double> origins,
    Schema.@Nullable LabelScale labelScale) {
  /** That of data that is no table. */
  public static final TableReading NONE =
      new TableReading(FileForm.PLAIN, Map.of(), Map.of(), null);

  /** The same, for a network whose inputs have other origins. */
  public TableReading withColumns(
      Map<String, ColumnKind> otherKinds, Map<String, Double> otherOrigins) {
    return new TableReading(form, otherKinds, otherOrigins, labelScale);
  }
}
