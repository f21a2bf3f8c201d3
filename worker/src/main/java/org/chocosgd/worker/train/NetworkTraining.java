package org.chocosgd.worker.train;

import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.session.FinalAverage;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.MetricsText;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.jspecify.annotations.Nullable;

/** Trains a network in a session, from reading the rows to testing and saving the final average. */
final class NetworkTraining extends WorkerTraining<NetworkReplica> {
  private final Supplier<LocalData> source;
  private final ClassSkewListener classes;
  private final EvaluationListener evaluation;
  private final TrainingLoop<NetworkReplica> loop;
  private @Nullable LocalData rows;
  private @Nullable TestedAverage tested;
  private volatile Assessment assessment = Assessment.NONE;

  /** The tests of a final average at this site, which a change of workers need not repeat. */
  private record TestedAverage(String sha256, Score score, @Nullable SiteAssessment site) {}

  NetworkTraining(
      WorkerParts parts,
      Supplier<LocalData> source,
      Resumption resumption,
      WorkerFolder folder,
      Consumer<MetricsLine> observer) {
    super(parts, resumption, folder, observer);
    this.source = source;
    TrainingConfig config = parts.config();
    classes = new ClassSkewListener(config, parts.log()::notice);
    evaluation = new EvaluationListener(config.evaluation(), costs::meter, metrics::onTests);
    loop =
        new TrainingLoop<>(
            List.of(
                classes,
                new BatchSizeListener(config, parts.log()::detail),
                costs,
                metrics,
                new DivergenceListener(config.faults().dropDiverging()),
                evaluation,
                new KeepBestListener(config, costs::meter),
                stopping,
                checkpointing));
  }

  @Override
  void prepare() {
    rows = source.get();
  }

  @Override
  @Nullable Double classSkew() {
    return classes.skew();
  }

  @Override
  Assessment assessment() {
    return assessment;
  }

  @Override
  public NetworkReplica build(Agreement agreement) {
    return new NetworkReplica(parts, Objects.requireNonNull(rows), agreement);
  }

  @Override
  public void train(Session<NetworkReplica> running, Segment segment) {
    loop.run(running, segment);
  }

  @Override
  public void onResult(FinalAverage average, Segment segment) {
    SiteAssessment site = test(average).site();
    if (site != null) {
      assessment =
          site.pool(segment.tree(), session.replica().best().map(BestModel::step).orElse(null));
    }
  }

  private TestedAverage test(FinalAverage average) {
    if (tested == null || !tested.sha256().equals(average.sha256())) {
      NetworkReplica replica = session.replica();
      Weights mean = NetworkReplica.asWeights(average.weights());
      Score score = replica.test(mean);
      SiteAssessment site =
          replica.schema().input() instanceof Shape.Text
              ? null
              : new SiteAssessment(
                  parts.config(),
                  parts.placement().rank(),
                  replica.tester(),
                  mean,
                  score,
                  parts.log()::notice);
      tested = new TestedAverage(average.sha256(), score, site);
    }
    return tested;
  }

  @Override
  Summary.Result publish(FinalAverage average, ResultFiles files) {
    NetworkReplica replica = session.replica();
    Weights local = replica.localWeights();
    Weights mean = NetworkReplica.asWeights(average.weights());
    Path model = files.saveModel(file -> replica.save(mean, file));
    if (parts.config().execution().keepLocalModels()) {
      files.saveLocalModel(file -> replica.save(local, file));
    }
    Summary.Result result =
        TestResults.of(
            replica.schema(),
            evaluation.finalScore(replica),
            test(average).score(),
            TestResults.squaredDistance(local.parameters(), mean.parameters()),
            average.sha256());
    parts.log().detail("finished: " + MetricsText.of(result) + "  model " + model);
    return result;
  }
}
