package org.chocosgd.worker.learner.network;

import java.nio.file.Path;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.session.JointModel;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.assess.TestResults;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.learner.Resumption;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.loop.TrainingLoop;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;

/** Runs {@code --model glm} in a session. */
final class GlmTraining extends RowTraining<GlmLearner> {
  private final TrainingLoop<GlmLearner> loop;

  GlmTraining(
      WorkerParts parts,
      Supplier<LocalData> source,
      Resumption resumption,
      WorkerFolder folder,
      ResultFiles files,
      Consumer<MetricsLine> observer) {
    super(parts, source, resumption, folder, files, observer);
    StepListener<GlmLearner> untilSolved =
        new StepListener<>() {
          @Override
          public void beforeStep(Session<? extends GlmLearner> running) {
            if (running.replica().isSolved()) {
              running.finishTraining();
            }
          }

          @Override
          public void afterStep(Session<? extends GlmLearner> running, StepReport report) {
            metrics.onTests(Summary.Result.NONE);
          }
        };
    loop = new TrainingLoop<>(List.of(costs, metrics, untilSolved, stopping, checkpointing));
  }

  @Override
  protected TrainingLoop<GlmLearner> loop() {
    return loop;
  }

  @Override
  GlmLearner build(Dataset data, Setup setup) {
    return new GlmLearner(parts, data, setup);
  }

  @Override
  Tester testerOf(JointModel model) {
    return session.replica().testerOf(new GlmResult(model.weights()));
  }

  @Override
  void fitFold(
      PartitionedDataset fold,
      Setup setup,
      Segment segment,
      Pool pool,
      BiConsumer<Tester, Weights> test) {
    try (GlmLearner learner = new GlmLearner(parts, fold, setup)) {
      GlmResult fit = learner.solve(pool);
      test.accept(learner.testerOf(fit), fit.weights());
    }
  }

  @Override
  Assessment explain(Assessment figures, StudyAccount study, JointModel model) {
    GlmLearner learner = session.replica();
    GlmResult fit = new GlmResult(model.weights());
    return figures
        .withStudy(
            study.describe(fit.isRobust(), List.of()),
            fit.coefficients(learner.schema(), learner.setup()))
        .withWarnings(fit.warnings(learner.schema(), learner.setup()));
  }

  @Override
  protected void save(JointModel model, Path file) {
    GlmResult fit = new GlmResult(model.weights());
    LocalProblem finished = session.replica().problemOf(fit);
    finished.network().save(finished.finished(fit.weights()), file);
  }

  @Override
  protected Summary.Result publish(JointModel model, Path saved) {
    Score score = unseenScore(model);
    return TestResults.of(session.replica().schema(), score, score, null, model.sha256());
  }
}
