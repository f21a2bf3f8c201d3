package org.chocosgd.worker.display;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.Figures;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;

/** A model's figures for people, each with its interval and its baseline. */
public final class FigureText {
  private static final int MOST_SITES = 16;

  /**
   * @param baseline the figure of a model that gives all rows one answer
   */
  private record Column(
      String title,
      String key,
      Function<Figures, @Nullable Double> value,
      DoubleFunction<String> format,
      Function<Figures, @Nullable Double> baseline) {
    Column(
        String title,
        String key,
        Function<Figures, @Nullable Double> value,
        DoubleFunction<String> format) {
      this(title, key, value, format, figures -> null);
    }
  }

  /**
   * Figures that come together.
   *
   * @param trivialAnswer what the baselines stand for
   */
  private record Group(String trivialAnswer, List<Column> columns) {}

  private static final Column AUC =
      new Column("AUC", "auc", Figures::auc, FigureText::decimal, figures -> 0.5);
  private static final Column ACCURACY =
      new Column(
          "accuracy", "accuracy", Figures::accuracy, Units::percent, Figures::baselineAccuracy);

  private static final Column BRIER =
      new Column(
          "Brier score", "brier", Figures::brier, FigureText::decimal, Figures::baselineBrier);
  private static final Column SLOPE =
      new Column(
          "calibration slope", "calibration_slope", Figures::calibrationSlope, FigureText::decimal);
  private static final Column INTERCEPT =
      new Column(
          "calibration intercept",
          "calibration_intercept",
          Figures::calibrationIntercept,
          FigureText::decimal);

  /** A group's first figure is its main one. */
  private static final List<Group> GROUPS =
      List.of(
          new Group(
              "commonest answer",
              List.of(
                  ACCURACY,
                  new Column(
                      "balanced accuracy",
                      "balanced_accuracy",
                      Figures::balancedAccuracy,
                      Units::percent),
                  AUC,
                  new Column(
                      "average precision",
                      "average_precision",
                      Figures::averagePrecision,
                      FigureText::decimal,
                      Figures::baselineAveragePrecision),
                  new Column("sensitivity", "sensitivity", Figures::sensitivity, Units::percent),
                  new Column("specificity", "specificity", Figures::specificity, Units::percent),
                  BRIER,
                  SLOPE,
                  INTERCEPT)),
          new Group(
              "one risk for all",
              List.of(
                  new Column(
                      "C-index", "c_index", Figures::cIndex, FigureText::decimal, figures -> 0.5),
                  BRIER,
                  SLOPE,
                  INTERCEPT)),
          new Group(
              "always the mean",
              List.of(
                  new Column("R squared", "r2", Figures::r2, FigureText::decimal, figures -> 0.0),
                  new Column(
                      "root mean square error",
                      "rmse",
                      Figures::rmse,
                      FigureText::amount,
                      Figures::baselineRmse),
                  new Column("mean absolute error", "mae", Figures::mae, FigureText::amount),
                  new Column(
                      "predicted over true total",
                      "predicted_to_observed",
                      Figures::predictedToObserved,
                      FigureText::decimal))));

  private FigureText() {}

  private static Group groupOf(Figures figures) {
    return GROUPS.stream()
        .filter(
            group ->
                group.columns.stream()
                    .anyMatch(
                        column ->
                            !List.of(BRIER, SLOPE, INTERCEPT).contains(column)
                                && column.value.apply(figures) != null))
        .findFirst()
        .orElse(GROUPS.get(0));
  }

  /** A row for each figure. */
  public static List<String> of(Figures figures, @Nullable String positive) {
    Group group = groupOf(figures);
    List<List<String>> rows = new ArrayList<>();
    rows.add(List.of("", "", "95% interval", group.trivialAnswer));
    for (Column column : group.columns) {
      Double baseline = column.baseline.apply(figures);
      if (column.value.apply(figures) != null) {
        String whose =
            column.key.equals("sensitivity") && positive != null
                ? " for " + Excerpt.of(positive)
                : "";
        rows.add(
            List.of(
                column.title + whose,
                value(column, figures),
                interval(column, figures),
                baseline == null ? "" : column.format.apply(baseline)));
      }
    }
    return TextTable.of(rows, "<>>>");
  }

  /** A row for each site, with the one figure that suits the model. Empty for many sites. */
  static List<String> ofSites(List<Assessment.Site> sites, Assessment.Overall overall) {
    Column column = mainColumn(overall);
    boolean compared = sites.stream().anyMatch(site -> site.alone() != null);
    List<List<String>> rows = new ArrayList<>();
    rows.add(
        List.of(
            "site",
            "rows",
            "test rows",
            "joint " + column.title,
            "95% interval",
            compared ? "alone" : "",
            compared ? "95% interval" : ""));
    for (Assessment.Site site : sites) {
      Figures alone = site.alone();
      rows.add(
          List.of(
              Printable.of(Objects.requireNonNullElse(site.name(), Integer.toString(site.rank()))),
              Long.toString(site.rows()),
              Long.toString(site.figures().testRows()),
              value(column, site.figures()),
              interval(column, site.figures()),
              alone == null ? "" : value(column, alone),
              alone == null ? "" : interval(column, alone)));
    }
    return sites.size() > MOST_SITES ? List.of() : TextTable.of(rows, "<>>>>>>");
  }

  /** A row for each fold. */
  static List<String> ofFolds(List<Assessment.Fold> folds, Assessment.Overall overall) {
    Column column = mainColumn(overall);
    List<List<String>> rows = new ArrayList<>();
    rows.add(
        List.of(
            folds.stream().anyMatch(fold -> fold.site() != null) ? "site left out" : "fold",
            "rows",
            column.title,
            "95% interval"));
    folds.forEach(
        fold ->
            rows.add(
                List.of(
                    Printable.of(
                        Objects.requireNonNullElse(fold.site(), Integer.toString(fold.fold()))),
                    Long.toString(fold.figures().testRows()),
                    value(column, fold.figures()),
                    interval(column, fold.figures()))));
    return TextTable.of(rows, "<>>>");
  }

  private static Column mainColumn(Assessment.Overall overall) {
    return overall.curves().roc() != null ? AUC : groupOf(overall.figures()).columns.get(0);
  }

  private static String value(Column column, Figures figures) {
    Double value = column.value.apply(figures);
    return value == null ? "-" : column.format.apply(value);
  }

  private static String interval(Column column, Figures figures) {
    return figures.intervals().getOrDefault(column.key, List.of()).stream()
        .map(column.format::apply)
        .collect(Collectors.joining(" to "));
  }

  private static String decimal(double value) {
    return String.format(Locale.ROOT, "%.3f", value);
  }

  private static String amount(double value) {
    return Units.digits(value, 4);
  }
}
