package org.chocosgd.worker.learner.network;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Bytes;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.ClassOutcomes;
import org.chocosgd.worker.figures.Curves;
import org.chocosgd.worker.figures.Figures;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;

/**
 * Tests the finished model at this site, and pools that with the others'. A site sends its own
 * figures, and adds counts and histograms to a sum. It sends no row's score. Under masks its own
 * figures stay here, and under differential privacy all do.
 */
final class SiteAssessment {
  /**
   * The test loss, as a multiple of the training loss, and the gap in accuracy that show
   * overfitting.
   */
  private static final double OVERFIT_LOSS = 2;

  private static final double OVERFIT_ACCURACY = 0.03;
  private static final int FEWEST_TO_JUDGE = 20;

  private final Outcomes outcomes;
  private final Assessment.Site site;

  /** A hash of them. */
  private final String testRows;

  private final Score tested;
  private final Score fitted;
  private final boolean keepsBest;

  /** The local part, which may take as long as a training. */
  SiteAssessment(WorkerParts parts, Tester tester, Weights model, Score tested) {
    TrainingConfig config = parts.config();
    int rank = parts.rank();
    List<String> names = parts.placement().directory().names();
    this.tested = tested;
    keepsBest = config.fitting().keepBest();
    MessageDigest rows = Sha256.start();
    outcomes = tester.outcomes(model, batch -> addTo(rows, batch));
    Dataset sample = tester.problem().sampling().fitted();
    fitted = sample == null ? Score.NONE : tester.score(model, sample);
    Figures alone =
        config.execution().compareAlone()
            ? testAlone(config, rank, tester, parts.log()::notice)
            : null;
    Dataset source = tester.problem().source();
    long trainingRows =
        source.localRows() > 0 ? source.localRows() : source.totalRows() / config.workers();
    testRows = Sha256.hex(rows);
    site =
        new Assessment.Site(
            rank,
            rank < names.size() ? names.get(rank) : null,
            trainingRows,
            outcomes.figures(),
            alone);
  }

  /** All workers of the group call it together. */
  Assessment pool(SpanningTree tree, Agreement sums, @Nullable Long bestStep) {
    List<Assessment.Site> sites =
        sums.masksSums() ? List.of(site) : gather(tree.labelled(MessageKind.SITE_FIGURES));
    // Sites that were given the same test rows count them once.
    boolean counts = isFirstWithItsRows(tree);
    double[] own = counts ? outcomes.counts() : new double[outcomes.counts().length];
    return of(
        sites,
        outcomes.withCounts(
            outcomes instanceof ClassOutcomes ? sums.sumCounts(own) : sums.sum(own)),
        sum(sums, fitted),
        sum(sums, counts ? tested : Score.NONE),
        bestStep,
        List.of());
  }

  /**
   * This site's figures in place of those of all.
   *
   * @param why a sentence for the user, if any is needed
   */
  Assessment unpooled(@Nullable Long bestStep, List<String> why) {
    return of(List.of(site), outcomes, fitted, tested, bestStep, why);
  }

  private boolean isFirstWithItsRows(Agreement agreement) {
    String rank = "%04d".formatted(site.rank());
    byte[] all =
        agreement.combine(
            (testRows + rank + "\n").getBytes(StandardCharsets.US_ASCII), Bytes::join);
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
    Curves curves = all instanceof ClassOutcomes answers ? answers.curves() : Curves.NONE;
    return figures.testRows() == 0
        ? new Assessment(null, null, bestStep, null)
        : new Assessment(sites, new Assessment.Overall(figures, curves), bestStep, warnings);
  }

  private static @Nullable Figures testAlone(
      TrainingConfig config, int rank, Tester tester, Consumer<String> notices) {
    notices.accept("--compare-alone: each site now trains by itself");
    try {
      return tester.outcomes(AloneTraining.train(config, rank, tester), batch -> {}).figures();
    } catch (DivergedException e) {
      notices.accept(
          "--compare-alone: the model of worker "
              + rank
              + " diverged, so it has no figures of its own");
      return null;
    }
  }

  private Optional<String> overfitting(Score training, Score test) {
    boolean classes = outcomes instanceof ClassOutcomes;
    if (test.count() < FEWEST_TO_JUDGE
        || !(test.loss() > OVERFIT_LOSS * training.loss())
        || (classes && training.accuracy() - test.accuracy() < OVERFIT_ACCURACY)) {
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

  private static Score sum(Agreement agreement, Score own) {
    double[] all = agreement.sum((double) own.count(), own.lossSum(), (double) own.top1());
    return new Score((long) all[0], all[1], (long) all[2], 0);
  }

  private List<Assessment.Site> gather(Agreement agreement) {
    byte[] joined =
        agreement.combine(
            (JsonFiles.toLine(site) + "\n").getBytes(StandardCharsets.UTF_8), Bytes::join);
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

  private static void addTo(MessageDigest digest, Batch batch) {
    int values = batch.features().length / batch.capacity() * batch.rows();
    ByteBuffer bytes = ByteBuffer.allocate(Float.BYTES * (values + batch.rows()));
    bytes.asFloatBuffer().put(batch.features(), 0, values);
    bytes.position(Float.BYTES * values).asIntBuffer().put(batch.labels(), 0, batch.rows());
    digest.update(bytes.array());
  }
}
