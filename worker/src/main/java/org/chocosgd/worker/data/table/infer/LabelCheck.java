package org.chocosgd.worker.data.table.infer;

import java.util.List;
import java.util.function.DoubleUnaryOperator;
import org.chocosgd.common.BadInputException;
import org.chocosgd.proto.ColumnFindings;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.table.read.CellType;
import org.chocosgd.worker.data.table.read.DecimalParser;
import org.chocosgd.worker.data.table.read.LabelReader;
import org.chocosgd.worker.data.table.read.TableOptions;

/** Judges from one site's labels whether they are classes or a quantity. */
public final class LabelCheck {
  // More distinct numbers than this are measurements rather than grades such as 3.5 stars.
  private static final int FEW_NUMBERS = 20;

  // A label that stays below the one is a grade, and one that passes the other an amount.
  private static final int LOW_COUNT = 5;
  private static final int HIGH_COUNT = 500;

  private LabelCheck() {}

  /** Refuses labels that cannot serve the task. None of them has left the site yet. */
  static void requireUsable(ColumnProfile labels, TableOptions options) {
    if (options.wantsQuantity()) {
      requireNumbers(labels);
      return;
    }
    String subject = "the label column " + Excerpt.of(labels.name());
    boolean numeric = labels.count(CellType.WORD) + labels.count(CellType.DATE) == 0;
    boolean mayBeQuantity = options.task() == null && !options.isCategorical(labels.name());
    if (mayBeQuantity && numeric) {
      return;
    }
    if (mayBeQuantity
        && labels.count(CellType.NUMBER) > labels.count(CellType.WORD)
        && isQuantity(labels)
        && !labels.isText()) {
      requireNumbers(labels);
    }
    boolean declared = options.isCategorical(labels.name()) || options.schema() != null;
    if (labels.counts().isFull() || (!declared && fractions(labels) > FEW_NUMBERS)) {
      throw new BadInputException(
          subject
              + " has values that do not look like classes; name the column of classes with --label, or give --task regression, or name it with --categorical if they are codes");
    }
    if (!declared
        && !numeric
        && new CategoryCheck(labels.name(), labels.counts()).isPlainlyIdentifier()) {
      throw new BadInputException(
          subject
              + " looks like an identifier, or like numbers with a unit; name the right column with --label, or name this one with --categorical if its values are classes and may leave the site");
    }
  }

  private static void requireNumbers(ColumnProfile labels) {
    for (CellType type : List.of(CellType.WORD, CellType.DATE)) {
      if (labels.count(type) > 0) {
        throw LabelReader.notANumber(labels.first(type));
      }
    }
  }

  public static ColumnFindings.Column findings(ColumnProfile labels, TableOptions options) {
    ValueCounts counts = labels.counts();
    boolean text = labels.count(CellType.WORD) + labels.count(CellType.DATE) > 0;
    boolean quantity = !text && isQuantity(labels);
    // A small site cannot have many values, but a quantity's hardly repeat, and lie far apart.
    boolean scattered =
        counts.size() > 4
            && counts.size() > 0.6 * (double) counts.cells()
            && (!labels.isWhole() || labels.span() > 3 * counts.size());
    return ColumnFindings.Column.newBuilder()
        .setText(text)
        .setNumbers(labels.count(CellType.NUMBER) > 0)
        .setDeclared(options.isCategorical(labels.name()))
        .setLikelyCount(!text && isCount(labels))
        .setNoCount(!labels.isWhole() || labels.least() < 0)
        .setPlainQuantity(quantity)
        .setLikelyQuantity(!text && scattered)
        .setPlainCategory(!quantity && counts.cells() >= Math.max(30, 4L * counts.size()))
        .build();
  }

  /** Whole numbers from 0, of which most are low and few are high. */
  private static boolean isCount(ColumnProfile labels) {
    double most = labels.span() - 1;
    if (!labels.isWhole() || labels.least() != 0 || most < LOW_COUNT || most > HIGH_COUNT) {
      return false;
    }
    ValueCounts counts = labels.counts();
    DoubleUnaryOperator shareAbove =
        limit ->
            counts.values().stream()
                    .filter(text -> new DecimalParser().parse(text) > limit)
                    .mapToDouble(counts::count)
                    .sum()
                / (double) counts.cells();
    return shareAbove.applyAsDouble(most / 2) <= 0.25
        && shareAbove.applyAsDouble(2 * most / 3) <= 0.05;
  }

  /** Many numbers, unless they count from 0 or 1 without a hole and none is rare, as classes do. */
  private static boolean isQuantity(ColumnProfile labels) {
    ValueCounts counts = labels.counts();
    long distinct = counts.values().stream().map(ClassNames::key).distinct().count();
    long rarest = counts.values().stream().mapToLong(counts::count).min().orElse(0);
    boolean numbered =
        labels.isWhole()
            && (labels.least() == 0 || labels.least() == 1)
            && labels.span() == (double) distinct
            && rarest > 1
            && 4 * rarest * distinct >= counts.cells();
    return distinct > FEW_NUMBERS && !numbered;
  }

  private static long fractions(ColumnProfile labels) {
    return labels.counts().values().stream()
        .map(text -> LabelReader.className(text, false))
        .filter(name -> name.matches("-?\\d+[.,]\\d+"))
        .distinct()
        .count();
  }
}
