package org.chocosgd.worker.learner.network;

import com.google.protobuf.ByteString;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.session.JointModel;
import org.chocosgd.common.session.Segment;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.assess.SiteAssessment;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.learner.Resumption;
import org.chocosgd.worker.learner.WorkerJob;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.learner.WorkerTraining;
import org.chocosgd.worker.loop.Learner;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.settings.StudySettings;
import org.jspecify.annotations.Nullable;

/**
 * A session that learns from rows, from reading them to testing the finished model at all sites.
 */
public abstract class RowTraining<R extends Learner> extends WorkerTraining<R> {
  protected final Checkpoint.Totals stored;
  private final Supplier<LocalData> source;
  private @Nullable LocalData rows;
  private Setup setup = Setup.getDefaultInstance();
  private @Nullable TestedModel tested;
  private volatile Assessment assessment = Assessment.NONE;

  /** Under {@code --folds}, on this site's held-out rows. */
  private Score heldOut = Score.NONE;

  /** The tests of a model at this site, which a change of workers need not repeat. */
  private record TestedModel(String sha256, Score score, @Nullable SiteAssessment site) {}

  RowTraining(
      WorkerParts parts,
      Supplier<LocalData> source,
      Resumption resumption,
      WorkerFolder folder,
      ResultFiles files,
      Consumer<MetricsLine> observer) {
    super(parts, resumption, folder, files, observer);
    this.source = source;
    stored = resumption.storedTotals();
  }

  /** The exact fit or a network, as {@code --model} says. */
  public static WorkerJob of(
      WorkerParts parts,
      Supplier<LocalData> source,
      Resumption resumption,
      WorkerFolder folder,
      ResultFiles files,
      Consumer<MetricsLine> observer) {
    return parts.config().data().table().exact()
        ? new GlmTraining(parts, source, resumption, folder, files, observer)
        : new NetworkTraining(parts, source, resumption, folder, files, observer);
  }

  abstract R build(Dataset data, Setup agreed);

  /** It may be used until the next step. */
  abstract Tester testerOf(JointModel model);

  /**
   * Fits a model to the training rows of a fold, and has it tested. All workers call it together.
   */
  abstract void fitFold(
      PartitionedDataset fold,
      Setup agreed,
      Segment segment,
      Pool pool,
      BiConsumer<Tester, Weights> test);

  /** Adds what only this kind of model tells of a table. All workers call it together. */
  abstract Assessment explain(Assessment figures, StudyAccount study, JointModel model);

  @Override
  public final void prepare() {
    rows = source.get();
    if (!stored.getRowsSha256().isEmpty()
        && !stored.getRowsSha256().equals(ByteString.copyFrom(rows.fingerprint()))) {
      throw DataManifest.changed(parts.rank());
    }
    if (StudySettings.leavesSitesOut(parts.config())) {
      parts
          .log()
          .notice(
              "--folds sites shows this site's sums and figures to the other sites, even under masks");
    }
  }

  @Override
  protected void addTotals(Checkpoint.Totals.Builder totals) {
    totals.setRowsSha256(ByteString.copyFrom(Objects.requireNonNull(rows).fingerprint()));
  }

  @Override
  public final Setup agree(Pool pool) {
    return LocalProblem.agree(parts.config(), parts.rank(), Objects.requireNonNull(rows), pool);
  }

  @Override
  public final R build(Setup agreed) {
    setup = agreed;
    Dataset data = Objects.requireNonNull(rows).open(agreed.getData());
    parts.log().info(data.description());
    return build(
        StudySettings.FOLDS.find(parts.config()) == null
            ? data
            : CrossValidation.prepared(data, parts.config()),
        agreed);
  }

  @Override
  public final Assessment assessment() {
    return assessment;
  }

  @Override
  public final void assess(JointModel model, Segment segment) {
    SiteAssessment site = test(model).site();
    if (site == null) {
      return;
    }
    TrainingConfig config = parts.config();
    String name = config.workers() > 1 ? parts.log().names().worker(parts.rank()) : null;
    Long bestStep = config.fitting().keepBest() ? model.step() : null;
    Tester tester = testerOf(model);
    if (StudySettings.FOLDS.find(config) == null) {
      assessment = site.pool(segment.pool(), bestStep, name);
    } else {
      CrossValidation folds =
          new CrossValidation(
              parts,
              tester,
              segment.pool(),
              (fold, pool, test) ->
                  fitFold(
                      fold,
                      LocalProblem.withStart(
                          config, parts.rank(), fold, setup.toBuilder(), false, pool),
                      segment,
                      pool,
                      test));
      assessment = folds.assess(site, bestStep, name);
      heldOut = folds.score();
    }
    if (tester.problem().source() instanceof PartitionedDataset table
        && !table.schema().columns().isEmpty()) {
      assessment = explain(assessment, new StudyAccount(parts, table, segment.pool()), model);
    }
  }

  /** How the model did on rows that it has not learnt from. */
  final Score unseenScore(JointModel model) {
    return switch (StudyAccount.testedOn(parts.config())) {
      case TEST_ROWS, EXTERNAL_ROWS -> test(model).score();
      case FOLDS, LEFT_OUT_SITES -> heldOut;
      case TRAINING_ROWS -> Score.NONE;
    };
  }

  private TestedModel test(JointModel model) {
    if (tested == null || !tested.sha256().equals(model.sha256())) {
      Tester tester = testerOf(model);
      Weights weights = Weights.of(model.weights());
      Score score = tester.test(weights, parts.config().privacy().isDifferential());
      boolean finite = Double.isFinite(score.lossSum());
      if (!finite) {
        parts
            .log()
            .trouble(
                "a test row has so large a value that its loss is not finite, so this site has no figures; mend that row and use `choco evaluate`");
      }
      SiteAssessment site =
          tester.problem().workload().schema().task().readsText() || !finite
              ? null
              : SiteTests.of(parts, tester, weights, score);
      tested = new TestedModel(model.sha256(), score, site);
    }
    return tested;
  }
}
