package org.chocosgd.worker.figures;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a report draws of a classifier. The curves need two classes, and the matrix at most fifty.
 *
 * @param confusion a row for each true class, and a column for each answer
 * @param roc pairs of 1 − specificity and sensitivity
 * @param calibration for groups of rows: the mean probability, the share of positives, and the rows
 */
public record Curves(
    @Nullable String positive,
    @Nullable List<String> classes,
    @Nullable List<List<Long>> confusion,
    @Nullable List<List<Double>> roc,
    @Nullable List<List<Double>> calibration) {
  public static final Curves NONE = new Curves(null, null, null, null, null);
}
