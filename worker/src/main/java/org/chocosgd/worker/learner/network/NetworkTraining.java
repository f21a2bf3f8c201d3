package org.chocosgd.worker.learner.network;

import java.nio.file.Path;
import java.util.List;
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
import org.chocosgd.worker.assess.TestResults;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.learner.KeepBestListener;
import org.chocosgd.worker.learner.PrivacyListener;
import org.chocosgd.worker.learner.Resumption;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.loop.TrainingLoop;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.MetricsText;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Units;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.privacy.PrivacyBudget;
import org.chocosgd.worker.settings.StartSettings;
import org.jspecify.annotations.Nullable;

/** Trains a network in a session, from reading the rows to testing and saving the final average. */
final class NetworkTraining extends RowTraining<NetworkLearner> {
  /** The share of a private run's steps whose loss still leaves it ok. */
  private static final double MOST_UNDONE = 0.05;

  private final ClassSkewListener classes;
  private final EvaluationListener evaluation;
  private final TrainingLoop<NetworkLearner> loop;
  private final Path budgetFile;

  private final DivergenceListener divergence;
  private boolean beganTheRun;
  private volatile @Nullable PrivacyBudget budget;

  NetworkTraining(
      WorkerParts parts,
      Supplier<LocalData> source,
      Resumption resumption,
      WorkerFolder folder,
      ResultFiles files,
      Consumer<MetricsLine> observer) {
    super(parts, source, resumption, folder, files, observer);
    TrainingConfig config = parts.config();
    classes = new ClassSkewListener(config, parts.log()::notice);
    evaluation = new EvaluationListener(config, costs::meter, metrics::onTests);
    budgetFile = folder.privacy();

    divergence = new DivergenceListener(config.faults().dropDiverging(), stored.getStartLoss());
    loop =
        new TrainingLoop<>(
            List.of(
                tuning,
                classes,
                new BatchSizeListener(config, parts.log()::detail),
                costs,
                metrics,
                // To end a run for its training loss would tell the others of that loss.
                config.privacy().isDifferential()
                    ? new PrivacyListener(
                        () -> Objects.requireNonNull(budget),
                        () -> beganTheRun,
                        parts.log()::notice)
                    : divergence,
                evaluation,
                new KeepBestListener(config, costs::meter),
                stopping,
                checkpointing));
  }

  @Override
  protected TrainingLoop<NetworkLearner> loop() {
    return loop;
  }

  @Override
  protected void addTotals(Checkpoint.Totals.Builder totals) {
    super.addTotals(totals.setPrivateSteps(privateSteps()).setStartLoss(divergence.startLoss()));
  }

  @Override
  public @Nullable Double classSkew() {
    return classes.skew();
  }

  @Override
  NetworkLearner build(Dataset data, Setup setup) {
    beganTheRun =
        setup.getData().getSurvey().getShardsList().stream()
            .anyMatch(shard -> shard.getRank() == parts.rank());
    return new NetworkLearner(parts, data, setup, this::openBudget, parts.log()::notice);
  }

  /** It outlasts a replica, as what is spent stays spent. */
  private PrivacyBudget openBudget(double samplingRate, Plan plan) {
    PrivacyBudget opened = budget;
    if (opened == null) {
      TrainingConfig.Privacy privacy = parts.config().privacy();
      opened =
          new PrivacyBudget(
              privacy, samplingRate, plan.steps(), budgetFile, stored.getPrivateSteps());
      budget = opened;
      parts
          .log()
          .notice(
              "privacy: each step draws %s of the rows, and has noise of %s times --example-clip"
                  .formatted(
                      Units.percent(samplingRate), Units.digits(opened.noiseMultiplier(), 3)));
      double rowCount =
          plan.stepsPerEpoch() * parts.config().workers() * parts.config().data().batchSize();
      if (samplingRate < 1 && privacy.delta() * rowCount >= 1) {
        parts
            .log()
            .trouble(
                "--delta is not below one over the number of rows, so it allows for a row to be given away; give a smaller one");
      }
    }
    return opened;
  }

  @Override
  public Summary.@Nullable Privacy privacy() {
    PrivacyBudget opened = budget;
    return opened == null
        ? null
        : new Summary.Privacy(
            opened.spentEpsilon(),
            parts.config().privacy().delta(),
            opened.noiseMultiplier(),
            opened.samplingRate(),
            opened.spentSteps(),
            PrivateObjective.sharesNoise(parts.config()));
  }

  @Override
  protected @Nullable String findShortfall() {
    long planned = session.replica().plan().steps();
    long undone = privateSteps() - session.step();
    return (double) undone > MOST_UNDONE * (double) planned
        ? "the privacy budget paid for %d steps that a crash or a loss undid, so the model has only %d of the %d that were planned"
            .formatted(undone, session.step(), planned)
        : null;
  }

  private long privateSteps() {
    PrivacyBudget opened = budget;
    return opened == null ? 0 : opened.spentSteps();
  }

  @Override
  public void release() {
    PrivacyBudget opened = budget;
    if (opened != null) {
      opened.settle();
    }
  }

  @Override
  Tester testerOf(JointModel model) {
    return session.replica().tester();
  }

  @Override
  void fitFold(
      PartitionedDataset fold,
      Setup setup,
      Segment segment,
      Pool pool,
      BiConsumer<Tester, Weights> test) {
    try (NetworkLearner learner =
        new NetworkLearner(parts, fold, setup, this::openBudget, notice -> {})) {
      JointModel model = learner.trainThrough(segment, pool, session.replica());
      test.accept(learner.tester(), Weights.of(model.weights()));
    }
  }

  @Override
  Assessment explain(Assessment figures, StudyAccount study, JointModel model) {
    return figures.withStudy(
        study.describe(
            false,
            new PermutationImportance(testerOf(model), Weights.of(model.weights()))
                .pool(study.pool())),
        null);
  }

  @Override
  protected void save(JointModel model, Path file) {
    session.replica().save(Weights.of(model.weights()), file);
  }

  @Override
  protected Summary.Result publish(JointModel average, Path model) {
    NetworkLearner replica = session.replica();
    Weights local = replica.own();
    Weights mean = Weights.of(average.weights());
    if (StartSettings.KEEP_LOCAL_MODELS.in(parts.config())) {
      files.saveLocalModel(file -> replica.save(local, file));
    }
    Summary.Result result =
        TestResults.of(
            replica.schema(),
            // The run ends with the best model, and the last one's figures would only stand beside
            // its.
            parts.config().fitting().keepBest()
                ? unseenScore(average)
                : evaluation.finalScore(replica),
            unseenScore(average),
            TestResults.squaredDistance(local.parameters(), mean.parameters()),
            average.sha256());
    parts.log().detail("finished: " + MetricsText.of(result) + "  model " + model);
    return result;
  }
}
