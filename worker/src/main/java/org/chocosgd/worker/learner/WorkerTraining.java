package org.chocosgd.worker.learner;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.RunAbortedException;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.session.JointModel;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.common.session.SessionConfig;
import org.chocosgd.common.session.Training;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.worker.loop.CheckpointListener;
import org.chocosgd.worker.loop.CostListener;
import org.chocosgd.worker.loop.Learner;
import org.chocosgd.worker.loop.MetricsListener;
import org.chocosgd.worker.loop.StepWatchdog;
import org.chocosgd.worker.loop.StopListener;
import org.chocosgd.worker.loop.TrainingLoop;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.settings.ComparedSettings;
import org.chocosgd.worker.settings.FaultSettings;
import org.jspecify.annotations.Nullable;

/** One worker's session, with the listeners that every kind of local model needs. */
public abstract class WorkerTraining<R extends Learner> implements Training<R>, WorkerJob {
  protected final WorkerParts parts;
  protected final TuningListener tuning;
  protected final CostListener costs;
  protected final MetricsListener metrics;
  protected final StopListener stopping;
  protected final CheckpointListener checkpointing;
  protected final Session<R> session;
  protected final ResultFiles files;
  private final Checkpoints checkpoints;
  private final MembershipLog membership;
  private volatile @Nullable String shortfall;

  protected WorkerTraining(
      WorkerParts parts,
      Resumption resumption,
      WorkerFolder folder,
      ResultFiles files,
      Consumer<MetricsLine> observer) {
    this.files = files;
    this.parts = parts;
    checkpoints = resumption.checkpoints();
    TrainingConfig config = parts.config();
    GroupTransport transport = parts.transport();
    WorkerLog log = parts.log();
    Algorithm rule = Algorithms.of(config);
    membership = new MembershipLog(parts.rank(), folder, log, false);
    tuning = new TuningListener(parts);
    costs = new CostListener(config, parts.rank(), transport, parts.clock(), resumption.totals());
    metrics = new MetricsListener(folder.metrics(), costs::meter, log, observer);
    stopping = new StopListener(config, transport, () -> costs.meter().messageBytes(), log::notice);
    checkpointing =
        new CheckpointListener(
            config, parts.rank(), transport, parts.clock(), CheckpointListener.USUAL_INTERVAL);
    SessionConfig settings =
        new SessionConfig(
            parts.rank(),
            ComparedSettings.forCheckpoint(config),
            graph -> rule.drift(graph, config.method()),
            config.faults().minWorkers(),
            Duration.ofMillis(Math.round(1000 * FaultSettings.JOIN_TIMEOUT.in(config))),
            resumption.wanted(),
            parts.policy());
    session = new Session<>(settings, transport, checkpoints, parts.clock(), this, log);
  }

  /** What this worker can do before it meets the others. */
  public abstract void prepare();

  protected abstract TrainingLoop<R> loop();

  protected abstract void save(JointModel model, Path file);

  /** Does what is left once the others have gone, and gives this worker's own tests. */
  protected abstract Summary.Result publish(JointModel model, Path saved);

  /** Why the model of a finished run is worse than planned, beside lost workers. */
  protected @Nullable String findShortfall() {
    return null;
  }

  @Override
  public final @Nullable String shortfall() {
    return shortfall;
  }

  /** Adds what a checkpoint keeps of this kind of training, beside the replica's state. */
  protected abstract void addTotals(Checkpoint.Totals.Builder totals);

  /** Lets go of what it holds beside the replica, once the session has ended. */
  public void release() {}

  @Override
  public final Summary.Result run() {
    prepare();
    StepWatchdog watchdog =
        StepWatchdog.start(
            parts.log().names().worker(parts.rank()),
            FaultSettings.PEER_TIMEOUT.in(parts.config()),
            parts.log()::trouble,
            costs::effort,
            loop()::isInOwnStep);
    try (session;
        metrics;
        watchdog) {
      JointModel model =
          session
              .run()
              .orElseThrow(() -> new PausedException(session.step(), checkpoints.awaitWritten()));
      Path saved = files.savedModel().orElseGet(() -> files.saveModel(file -> save(model, file)));
      Summary.Result result = publish(model, saved);
      metrics.onFinalTests(result);
      shortfall = findShortfall();
      return result;
    } catch (DivergedException | RunAbortedException ended) {
      if (!(ended instanceof RunAbortedException aborted)
          || aborted.abort().getCause() == Abort.Cause.CAUSE_DIVERGED) {
        checkpoints.discardUnsound();
      }
      throw ended;
    } finally {
      release();
    }
  }

  @Override
  public final void requestPause() {
    stopping.requestPause();
  }

  @Override
  public final boolean isUnderWay() {
    return session.isUnderWay();
  }

  @Override
  public final boolean hasProgress() {
    return session.hasProgress();
  }

  @Override
  public final Summary.Effort effort() {
    return costs.effort();
  }

  @Override
  public final Optional<Summary.Rule> scheduledRule() {
    return tuning.rule();
  }

  @Override
  public final List<Integer> lostWorkers() {
    return session.leftOut().orElseGet(membership::lost);
  }

  @Override
  public final void onGroup(Group group) {
    membership.update(group);
  }

  @Override
  public final void train(Session<R> running, Segment segment) {
    loop().run(running, segment);
  }

  @Override
  public final void onModel(JointModel model) {
    files.discardModel();
    if (!model.lostWorkers().isEmpty()) {
      files
          .setAsideEarlierModel()
          .ifPresent(
              file ->
                  parts
                      .log()
                      .trouble(
                          "this model lacks some workers, so the one that the run had saved before is kept as "
                              + file));
    }
    try {
      files.saveModel(file -> save(model, file));
    } catch (RunFailedException unwritten) {
      // The others need this worker until the end. It tries again then, and reports the cause.
    }
  }

  @Override
  public final void onModelDropped() {
    files.discardModel();
  }

  @Override
  public final Checkpoint.Totals totals() {
    Checkpoint.Totals.Builder totals = costs.totals().setFinishStep(stopping.finishStep());
    addTotals(totals);
    return totals.build();
  }
}
