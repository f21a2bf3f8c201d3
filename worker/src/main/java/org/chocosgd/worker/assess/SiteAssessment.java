package org.chocosgd.worker.assess;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Bytes;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.Figures;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;

/**
 * Pools the tests of the finished model. A site sends its own figures, and adds counts and
 * histograms to a sum. It sends no row's score, and keeps whatever the pool does not admit.
 *
 * @param outcomes on this site's test rows
 * @param testRows a hash of those rows
 * @param fitted on a sample of the training rows
 */
public record SiteAssessment(
    Assessment.Site site,
    Outcomes outcomes,
    String testRows,
    Score tested,
    Score fitted,
    boolean keepsBest) {
  /**
   * The test loss, as a multiple of the training loss, and the gap in accuracy that show
   * overfitting.
   */
  private static final double OVERFIT_LOSS = 2;

  private static final double OVERFIT_ACCURACY = 0.03;
  private static final int FEWEST_TO_JUDGE = 20;

  /**
   * All workers of the group call it together.
   *
   * @param name this site's, for a message; null if the run has no other
   */
  public Assessment pool(Pool all, @Nullable Long bestStep, @Nullable String name) {
    Pool pool = all.about("the tests");
    if (!pool.canSum(Statistic.TEST_SUMS)) {
      String why =
          pool.admits(Statistic.TEST_SUMS)
              ? "masks could not hide each site's counts after the last loss"
              : "--epsilon keeps test figures at their sites";
      String remark = "These figures are on the test rows of %s alone, as %s.".formatted(name, why);
      return of(
          List.of(site),
          outcomes,
          fitted,
          tested,
          bestStep,
          name == null ? List.of() : List.of(remark));
    }
    List<Assessment.Site> sites =
        pool.admits(Statistic.SITE_FIGURES) ? gather(pool) : List.of(site);
    // Sites that were given the same test rows count them once.
    boolean counts = isFirstWithItsRows(pool);
    double[] own = counts ? outcomes.counts() : new double[outcomes.counts().length];
    Statistic kind = outcomes.countsRowsOnly() ? Statistic.TEST_COUNTS : Statistic.TEST_SUMS;
    return of(
        sites,
        outcomes.withCounts(pool.sum(kind, own)),
        sum(pool, fitted),
        sum(pool, counts ? tested : Score.NONE),
        bestStep,
        List.of());
  }

  private boolean isFirstWithItsRows(Pool pool) {
    String rank = "%04d".formatted(site.rank());
    byte[] all =
        pool.combine(
            Statistic.TEST_ROWS_HASH,
            (testRows + rank + "\n").getBytes(StandardCharsets.US_ASCII),
            Bytes::join);
    return new String(all, StandardCharsets.US_ASCII)
        .lines()
        .noneMatch(line -> line.startsWith(testRows) && line.compareTo(testRows + rank) < 0);
  }

  private Assessment of(
      List<Assessment.Site> sites,
      Outcomes all,
      Score training,
      Score test,
      @Nullable Long bestStep,
      List<String> remarks) {
    Figures figures = all.figures();
    List<String> warnings = new ArrayList<>(all.warnings());
    overfitting(training, test).ifPresent(warnings::add);
    warnings.addAll(remarks);

    return figures.testRows() == 0
        ? new Assessment(null, null, bestStep, null)
        : new Assessment(sites, new Assessment.Overall(figures, all.curves()), bestStep, warnings);
  }

  private Optional<String> overfitting(Score training, Score test) {
    boolean hasAccuracy = outcomes.figures().accuracy() != null;
    if (test.count() < FEWEST_TO_JUDGE
        || !(test.loss() > OVERFIT_LOSS * training.loss())
        || (hasAccuracy && training.accuracy() - test.accuracy() < OVERFIT_ACCURACY)) {
      return Optional.empty();
    }
    return Optional.of(
        "The model overfits: its loss is %s on training rows, but %s on the test rows. %s."
            .formatted(
                Units.digits(training.loss(), 3),
                Units.digits(test.loss(), 3),
                keepsBest
                    ? "Try a larger --weight-decay or --model linear, and check that the test rows are like the others"
                    : "Give --keep-best on, or fewer --epochs"));
  }

  private static Score sum(Pool pool, Score own) {
    double[] all =
        pool.sum(Statistic.TEST_SUMS, (double) own.count(), own.lossSum(), (double) own.top1());
    return new Score((long) all[0], all[1], (long) all[2], 0);
  }

  private List<Assessment.Site> gather(Pool pool) {
    byte[] joined =
        pool.combine(
            Statistic.SITE_FIGURES,
            (JsonFiles.toLine(site) + "\n").getBytes(StandardCharsets.UTF_8),
            Bytes::join);
    List<Assessment.Site> sites = new ArrayList<>();
    try {
      for (String line :
          new String(joined, StandardCharsets.UTF_8)
              .lines()
              .limit(Topologies.MAX_WORKERS)
              .toList()) {
        Assessment.Site other = JsonFiles.parse(line, Assessment.Site.class);
        if (other == null || other.figures().intervals() == null) {
          throw new IOException("a part is missing");
        }
        sites.add(other);
      }
    } catch (IOException e) {
      throw new RunFailedException("a neighbour sent malformed figures", e);
    }
    sites.sort(Comparator.comparingInt(Assessment.Site::rank));
    return sites;
  }
}
