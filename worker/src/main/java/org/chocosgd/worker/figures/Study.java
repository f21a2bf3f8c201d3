package org.chocosgd.worker.figures;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a report needs to describe a run on a table.
 *
 * @param outcome the label's column
 * @param time the column of the follow-up or the exposure
 * @param group the column whose rows were held out together
 * @param robust whether the coefficients' standard errors allow for those groups
 * @param characteristics of all sites together, and of each site that this one may know
 * @param importance of a network's columns, the highest first
 */
public record Study(
    String task,
    String outcome,
    @Nullable String time,
    @Nullable String group,
    TestedOn testedOn,
    boolean robust,
    List<Cohort> characteristics,
    List<Importance> importance) {
  /** The rows of the overall figures. */
  public enum TestedOn {
    @JsonProperty("test rows")
    TEST_ROWS,
    @JsonProperty("training rows")
    TRAINING_ROWS,
    @JsonProperty("folds")
    FOLDS,
    @JsonProperty("left-out sites")
    LEFT_OUT_SITES,
    @JsonProperty("external rows")
    EXTERNAL_ROWS
  }

  /**
   * The rows that one site trained on.
   *
   * @param rank absent for all sites together
   */
  public record Cohort(@Nullable Integer rank, long rows, List<Characteristic> columns) {}

  /**
   * A column of numbers with its mean and standard deviation, or one value of another column with
   * its count.
   *
   * @param partial true if {@code --min-count} kept some rows out of it; else absent
   */
  public record Characteristic(
      String column,
      @Nullable String value,
      long empty,
      @Nullable Long count,
      @Nullable Double mean,
      @Nullable Double deviation,
      @Nullable Boolean partial) {}

  /**
   * What a column adds to the model.
   *
   * @param loss how much the mean loss grows when the column's cells are shuffled within each site
   */
  public record Importance(String column, double loss) {}

  public Study withCharacteristics(List<Cohort> cohorts) {
    return new Study(task, outcome, time, group, testedOn, robust, cohorts, importance);
  }
}
