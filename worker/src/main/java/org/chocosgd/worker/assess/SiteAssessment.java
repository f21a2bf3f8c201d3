package org.chocosgd.worker.assess;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.chocosgd.common.exchange.Bytes;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.Figures;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;

/**
 * Pools the tests of the finished model. A site sends its own figures, and adds counts and
 * histograms to a sum. It sends no row's score, and keeps whatever the pool does not admit.
 *
 * @param outcomes on this site's test rows
 * @param testRows tells those rows from another site's
 * @param fitted on a sample of the training rows
 */
public record SiteAssessment(
    Assessment.Site site,
    Outcomes outcomes,
    TestRows testRows,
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
   * How sites find that they test on the same rows.
   *
   * @param sha256 of the rows themselves
   * @param name a hash that is equal only where the settings show the rows to be, for a pool that
   *     admits no other
   * @param ownData whether the sites have their own data
   */
  public record TestRows(String sha256, String name, boolean ownData) {}

  /**
   * All workers of the group call it together.
   *
   * @param name this site's, for a message; null if the run has no other
   */
  public Assessment pool(Pool all, @Nullable Long bestStep, @Nullable String name) {
    return pool(all, bestStep, name, Statistic.SITE_FIGURES);
  }

  /** The same, where a site's own figures count as this kind. */
  public Assessment pool(
      Pool all, @Nullable Long bestStep, @Nullable String name, Statistic ownFigures) {
    Pool pool = all.about("the tests").ofData(testRows.ownData());
    if (!pool.admits(Statistic.TEST_SUMS)) {
      return keptHere(bestStep, name, "--epsilon keeps test figures at their sites");
    }
    List<String> ids = identify(pool);
    String own = id(pool);
    boolean sameEverywhere = ids.stream().allMatch(id -> id.startsWith(own));
    if (!sameEverywhere && !pool.canSum(Statistic.TEST_SUMS)) {
      return keptHere(
          bestStep, name, "masks could not hide each site's counts after the last loss");
    }
    List<Assessment.Site> sites =
        pool.admits(ownFigures) ? gather(pool, ownFigures) : List.of(site);
    if (sameEverywhere) {
      return of(
          sites,
          outcomes,
          pool.canSum(Statistic.TEST_SUMS) && pool.hasEnoughSites(fitted.count())
              ? sum(pool.over(fitted.count()), fitted)
              : fitted,
          tested,
          bestStep,
          List.of());
    }
    // Sites that were given the same test rows count them once.
    boolean first =
        ids.stream().noneMatch(id -> id.startsWith(own) && id.compareTo(own + rank()) < 0);
    long rows = first ? tested.count() : 0;
    String enough = Units.count(pool.minCount(), "test row");
    if (!pool.hasEnoughSites(rows)) {
      return keptHere(
          bestStep, name, "masks need three sites with " + enough + " each (--min-count)");
    }
    Outcomes pooled = outcomes.pooled(pool.over(rows));
    Score training = sum(pool.over(fitted.count()), fitted);
    Score test = sum(pool.over(rows), tested);
    if (test.count() == 0) {
      return keptHere(bestStep, name, "no site has " + enough + " (--min-count)");
    }
    return of(
        sites,
        pooled,
        training,
        test,
        bestStep,
        tested.count() == 0 || pool.isEnough(tested.count())
            ? List.of()
            : List.of(
                "The overall figures leave out %s, which has fewer than %s (--min-count)."
                    .formatted(name, enough)));
  }

  private Assessment keptHere(@Nullable Long bestStep, @Nullable String name, String why) {
    String remark = "These figures are on the test rows of %s alone, as %s.".formatted(name, why);
    return of(
        List.of(site),
        outcomes,
        fitted,
        tested,
        bestStep,
        name == null ? List.of() : List.of(remark));
  }

  /** For each site, the id of its test rows and then its rank. */
  private List<String> identify(Pool pool) {
    byte[] all =
        pool.combine(
            pool.admits(Statistic.ROWS_HASH) ? Statistic.ROWS_HASH : Statistic.FORM,
            (id(pool) + rank() + "\n").getBytes(StandardCharsets.US_ASCII),
            Bytes::join);
    return new String(all, StandardCharsets.US_ASCII).lines().toList();
  }

  private String id(Pool pool) {
    return pool.admits(Statistic.ROWS_HASH) ? testRows.sha256() : testRows.name();
  }

  private String rank() {
    return String.format(Locale.ROOT, "%04d", site.rank());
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
    sites.forEach(each -> each.warning().ifPresent(warnings::add));
    warnings.addAll(remarks);

    return figures.testRows() == 0
        ? Assessment.of(null, null, bestStep, null)
        : Assessment.of(sites, new Assessment.Overall(figures, all.curves()), bestStep, warnings);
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

  /**
   * A site with too few test rows keeps its figures. One with none still shows its training rows.
   */
  private List<Assessment.Site> gather(Pool pool, Statistic kind) {
    boolean leaves = tested.count() == 0 || pool.isEnough(tested.count());
    List<Assessment.Site> sites =
        SiteRecords.gather(
            pool,
            kind,
            site,
            leaves,
            Assessment.Site.class,
            other -> other.figures().intervals() != null);
    sites.sort(Comparator.comparingInt(Assessment.Site::rank));
    return sites;
  }
}
