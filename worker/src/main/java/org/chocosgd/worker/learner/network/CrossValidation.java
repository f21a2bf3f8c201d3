package org.chocosgd.worker.learner.network;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.assess.SiteAssessment;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.partition.Folds;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.Units;
import org.chocosgd.worker.settings.StudySettings;
import org.chocosgd.worker.task.Task;
import org.jspecify.annotations.Nullable;

/**
 * Carries out {@code --folds}: tests on each part of the rows a model that was fitted without it.
 */
final class CrossValidation {
  private final WorkerParts parts;
  private final Tester whole;
  private final PartitionedDataset data;
  private final Pool pool;
  private final Fitter fitter;
  private final boolean bySite;
  private final Task.Tally overall;
  private final List<Assessment.Fold> results = new ArrayList<>();
  private Score score = Score.NONE;

  /** See {@link RowTraining#fitFold}. */
  @FunctionalInterface
  interface Fitter {
    void fit(PartitionedDataset fold, Pool pool, BiConsumer<Tester, Weights> test);
  }

  /**
   * @param whole of the model on all rows
   */
  CrossValidation(WorkerParts parts, Tester whole, Pool all, Fitter fitter) {
    this.parts = parts;
    this.whole = whole;
    this.fitter = fitter;
    data = (PartitionedDataset) whole.problem().source();
    // The folds repeat sums of the start, so under masks they need the same members.
    pool = all.ofData(data.holdsOwnData());
    bySite = StudySettings.leavesSitesOut(parts.config());
    overall = whole.newTally();
  }

  /** The data of the model on all rows, which has none left to be tested on. */
  static Dataset prepared(Dataset data, TrainingConfig config) {
    if (!(data instanceof PartitionedDataset table) || table.schema().columns().isEmpty()) {
      throw new BadInputException("--folds is for tables; give one with --data");
    } else if (StudySettings.leavesSitesOut(config) && !table.holdsOwnData()) {
      throw new BadInputException(
              "--folds sites needs a file for each site, but all workers read the same; give --data with {rank}, or a number of folds")
          .shared();
    }
    return table.testedOn(new int[0]);
  }

  /**
   * A site's sums with a fold and without it differ by that fold's. All workers call it together.
   */
  static void requireHiddenFolds(Dataset data, TrainingConfig config, Pool pool) {
    String folds = StudySettings.FOLDS.find(config);
    if (folds == null || StudySettings.leavesSitesOut(config) || !pool.isAmongStrangers()) {
      return;
    }
    long needed =
        (long) LinearRows.ROWS_PER_INPUT * data.schema().plainInputs() * Integer.parseInt(folds);
    if (!pool.hidesRowsAmong(data.localRows(), needed)) {
      throw new BadInputException(
              "without masks, --folds %s would give away the rows of a site that has fewer than %d, which is three for each input in each fold; give fewer folds, or --masked"
                  .formatted(folds, needed))
          .shared();
    }
  }

  /** On this site's rows, once they are assessed. */
  Score score() {
    return score;
  }

  /**
   * All workers call it together.
   *
   * @param last the tests of the model on all rows
   */
  Assessment assess(SiteAssessment last, @Nullable Long bestStep, @Nullable String name) {
    if (!pool.canSum(Statistic.FIT_SUMS)) {
      return Assessment.NONE.withWarnings(
          List.of(
              "The folds were not finished, as masks could not hide each site's sums after the last loss. Start the same workers again with --resume."));
    }
    int count =
        bySite
            ? parts.config().workers()
            : Integer.parseInt(StudySettings.FOLDS.in(parts.config()));
    Folds folds = bySite ? Folds.bySite(data, parts.rank()) : Folds.drawn(data, count);
    for (int fold = 0; fold < count; fold++) {
      test(folds, fold, count);
    }
    Outcomes outcomes = overall.outcomes();
    Assessment.Site site = last.site();
    String rows =
        Sha256.hex(
            Sha256.of(data.holdsAllRows() ? "the folds" : "the folds of rank " + parts.rank()));
    Assessment pooled =
        new SiteAssessment(
                new Assessment.Site(
                    site.rank(),
                    site.name(),
                    site.rows(),
                    outcomes.figures(),
                    null,
                    site.reversed()),
                outcomes,
                new SiteAssessment.TestRows(rows, rows, data.holdsOwnData()),
                score,
                last.fitted(),
                last.keepsBest())
            .pool(
                pool, bestStep, name, bySite ? Statistic.LEFT_OUT_FIGURES : Statistic.SITE_FIGURES);
    List<String> remarks =
        bySite || results.size() == count
            ? List.of()
            : List.of(
                "Only %d of the %d folds have figures of their own, as the others hold too few rows of some site (--min-count)."
                    .formatted(results.size(), count));
    return pooled
        .withWarnings(remarks)
        .withFolds(
            bySite
                ? Objects.requireNonNullElse(pooled.sites(), List.<Assessment.Site>of()).stream()
                    .map(
                        each ->
                            new Assessment.Fold(
                                each.rank() + 1,
                                Objects.requireNonNullElse(
                                    each.name(), Integer.toString(each.rank())),
                                each.figures()))
                    .toList()
                : results);
  }

  private void test(Folds folds, int fold, int count) {
    int kept = folds.rowsOutside(fold);
    long total = data.holdsAllRows() ? kept : (long) pool.sum(Statistic.COLUMN_COUNTS, kept)[0];
    parts
        .log()
        .notice("fold %d of %d: fitting %s".formatted(fold + 1, count, Units.count(total, "row")));
    if (total == 0) {
      throw new BadInputException(
              "a fold holds all rows, as they belong to too few groups; check --group, or leave out --folds")
          .shared();
    }
    PartitionedDataset rows =
        folds.without(
            fold,
            total,
            SeededRandom.of(parts.config().seed(), "row order", parts.rank()).nextLong());
    Task.Tally tally = whole.newTally();
    int held = rows.test().count();
    fitter.fit(rows, pool, (tester, weights) -> count(tester, weights, tally));
    if (bySite) {
      return;
    }
    // A few rows that counted overall but not in their fold would be the difference of the two.
    if (data.holdsAllRows()) {
      results.add(new Assessment.Fold(fold + 1, null, tally.outcomes().figures()));
    } else if (pool.sum(
                    Statistic.TEST_COUNTS,
                    held > 0 && !pool.isEnough(held) && pool.isEnough(held + kept) ? 1 : 0)[0]
            == 0
        && pool.hasEnoughSites(held)) {
      results.add(
          new Assessment.Fold(fold + 1, null, tally.outcomes().pooled(pool.over(held)).figures()));
    }
  }

  private void count(Tester tester, Weights weights, Task.Tally tally) {
    score = score.plus(tester.test(weights, false));
    // Each survival model has a baseline of its own, and the rows are judged by one.
    float shift =
        (float)
            tester
                .problem()
                .workload()
                .schema()
                .baseline()
                .logRatioTo(whole.problem().workload().schema().baseline());
    tester.predict(
        weights,
        tester.problem().data(),
        (batch, outputs) -> {
          for (int row = 0; row < batch.rows(); row++) {
            outputs[row] += shift;
          }
          tally.add(batch, outputs);
          overall.add(batch, outputs);
        });
  }
}
