package org.chocosgd.worker.train;

import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.session.FinalAverage;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.common.session.SessionConfig;
import org.chocosgd.common.session.Training;
import org.chocosgd.common.time.Clock;
import org.chocosgd.proto.Checkpoint;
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
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.settings.ComparedSettings;
import org.jspecify.annotations.Nullable;

/** Trains a network in a session, from reading the rows to testing and saving the final average. */
final class NetworkTraining implements Training<NetworkReplica> {
  private final NetworkReplica.Parts parts;
  private final Supplier<LocalData> source;
  private final Checkpoints checkpoints;

  private final MembershipLog membership;
  private final ClassSkewListener classes;
  private final CostListener costs;
  private final MetricsListener metrics;
  private final EvaluationListener evaluation;
  private final StopListener stopping;
  private final TrainingLoop<NetworkReplica> loop;
  private final Session<NetworkReplica> session;
  private @Nullable LocalData rows;
  private @Nullable TestedAverage tested;
  private volatile Assessment assessment = Assessment.NONE;

  /** The tests of a final average at this site, which a change of workers need not repeat. */
  private record TestedAverage(String sha256, Score score, @Nullable SiteAssessment site) {}

  NetworkTraining(
      NetworkReplica.Parts parts,
      Supplier<LocalData> source,
      GroupTransport transport,
      Resumption resumption,
      WorkerFolder folder,
      Consumer<MetricsLine> observer) {
    this.parts = parts;
    this.source = source;

    checkpoints = resumption.checkpoints();
    TrainingConfig config = parts.config();
    WorkerLog log = parts.log();
    int rank = parts.placement().rank();
    membership = new MembershipLog(rank, folder, log);
    classes = new ClassSkewListener(config, log::notice);
    costs = new CostListener(config, rank, transport, Clock.SYSTEM, resumption.totals());
    metrics = new MetricsListener(folder.metrics(), costs::meter, log, observer);
    evaluation = new EvaluationListener(config.evaluation(), costs::meter, metrics::onTests);
    stopping = new StopListener(config, transport, () -> costs.meter().messageBytes(), log::notice);
    loop =
        new TrainingLoop<>(
            List.of(
                classes,
                new BatchSizeListener(config, log::detail),
                costs,
                metrics,
                new DivergenceListener(config.faults().dropDiverging()),
                evaluation,
                new KeepBestListener(config, costs::meter),
                stopping,
                new CheckpointListener(
                    config, rank, transport, Clock.SYSTEM, CheckpointListener.USUAL_INTERVAL)));
    SessionConfig settings =
        new SessionConfig(
            rank,
            ComparedSettings.forCheckpoint(config),
            graph -> Algorithms.of(config).drift(graph, config.method().gossipEvery()),
            Algorithms.of(config).keepsOneModel(),
            config.faults().minWorkers(),
            resumption.wanted());
    session = new Session<>(settings, transport, checkpoints, Clock.SYSTEM, this, log);
  }

  Summary.Result run(ResultFiles files) {
    rows = source.get();
    try (session;
        metrics) {
      FinalAverage average =
          session
              .run()
              .orElseThrow(() -> new PausedException(session.step(), checkpoints.awaitWritten()));
      Summary.Result result = publish(average, files);
      metrics.onFinalTests(result);
      return result;
    }
  }

  /** Any thread may ask. */
  void requestPause() {
    stopping.requestPause();
  }

  /** Whether a pause would save anything. Any thread may ask. */
  boolean isUnderWay() {
    return session.isUnderWay();
  }

  /** Any thread may ask. */
  boolean hasProgress() {
    return session.hasProgress();
  }

  /** Any thread may ask. */
  Summary.Effort effort() {
    return costs.effort();
  }

  /** Any thread may ask. */
  @Nullable Double classSkew() {
    return classes.skew();
  }

  /** Any thread may ask. */
  Assessment assessment() {
    return assessment;
  }

  /** Any thread may ask. */
  List<Integer> lostWorkers() {
    return session.leftOut().orElseGet(membership::lost);
  }

  @Override
  public NetworkReplica build(Agreement agreement) {
    return new NetworkReplica(parts, Objects.requireNonNull(rows), agreement);
  }

  @Override
  public void onGroup(Group group) {
    membership.update(group);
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
  public Checkpoint.Totals totals() {
    return costs.totals().setFinishStep(stopping.finishStep()).build();
  }

  private Summary.Result publish(FinalAverage average, ResultFiles files) {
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
