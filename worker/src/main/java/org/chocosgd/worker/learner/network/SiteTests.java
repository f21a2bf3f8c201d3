package org.chocosgd.worker.learner.network;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.List;
import java.util.Objects;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.assess.SiteAssessment;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.DataNames;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.Figures;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.settings.OptimizerSettings;
import org.jspecify.annotations.Nullable;

/** Tests the finished network at this site, which may take as long as a training. */
final class SiteTests {
  private SiteTests() {}

  static SiteAssessment of(WorkerParts parts, Tester tester, Weights model, Score tested) {
    TrainingConfig config = parts.config();
    int rank = parts.rank();
    List<String> names = parts.placement().directory().names();
    MessageDigest rows = Sha256.start();
    Outcomes outcomes =
        tester.outcomes(model, tester.problem().data(), batch -> addTo(rows, batch));
    Dataset sample = tester.problem().sampling().fitted();
    Score fitted = sample == null ? Score.NONE : tester.score(model, sample);
    Figures alone =
        OptimizerSettings.COMPARE_ALONE.in(config)
            ? testAlone(config, rank, tester, Notifier.of(parts.log().names(), parts.log()::notice))
            : null;
    Dataset source = tester.problem().source();
    long trainingRows =
        source.localRows() > 0 ? source.localRows() : source.totalRows() / config.workers();
    // Its test rows may be few, or the same file as the others'.
    boolean reversed =
        sample != null
            && source.holdsOwnData()
            && config.workers() > 1
            && tester.outcomes(model, sample, batch -> {}).figures().ranksInReverse();
    Assessment.Site site =
        new Assessment.Site(
            rank,
            rank < names.size() ? names.get(rank) : null,
            trainingRows,
            outcomes.figures(),
            alone,
            reversed ? true : null);
    String name =
        Sha256.hex(Sha256.of(nameOfTestRows(config.data(), source, rank) + " " + tested.count()));
    return new SiteAssessment(
        site,
        outcomes,
        new SiteAssessment.TestRows(Sha256.hex(rows), name, source.holdsOwnData()),
        tested,
        fitted,
        config.fitting().keepBest());
  }

  /** It holds no path. The workers' {@code --data} may differ only in how it names one data set. */
  private static String nameOfTestRows(DataConfig config, Dataset data, int rank) {
    String given = config.validate() ? null : config.testData();
    if (given == null && !data.holdsOwnData()) {
      return "of the one data set";
    }
    String name = Objects.requireNonNullElse(given, config.data());
    return DataNames.isBuiltIn(name)
        ? name
        : DataNames.isSameEverywhere(name, config.oneMachine())
            ? "of the one file"
            : "of rank " + rank;
  }

  private static @Nullable Figures testAlone(
      TrainingConfig config, int rank, Tester tester, Notifier notices) {
    notices.accept("--compare-alone: each site now trains by itself");
    try {
      return tester
          .outcomes(AloneTraining.train(config, rank, tester), tester.problem().data(), batch -> {})
          .figures();
    } catch (DivergedException e) {
      notices.accept(
          "--compare-alone: the model of "
              + notices.names().worker(rank)
              + " diverged, so it has no figures of its own");
      return null;
    }
  }

  private static void addTo(MessageDigest digest, Batch batch) {
    int values = batch.features().length / batch.capacity() * batch.rows();
    ByteBuffer bytes = ByteBuffer.allocate(Float.BYTES * (values + batch.rows()));
    bytes.asFloatBuffer().put(batch.features(), 0, values);
    bytes.position(Float.BYTES * values).asIntBuffer().put(batch.labels(), 0, batch.rows());
    digest.update(bytes.array());
  }
}
