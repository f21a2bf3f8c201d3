package org.chocosgd.worker.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.RunAbortedException;
import org.chocosgd.common.link.Endpoint;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.session.JointModel;
import org.chocosgd.common.session.Reporter;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.common.session.SessionConfig;
import org.chocosgd.common.session.Training;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.loop.CheckpointListener;
import org.chocosgd.worker.loop.CostListener;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.loop.StopListener;
import org.chocosgd.worker.loop.TrainingLoop;
import org.chocosgd.worker.metrics.EarlierTotals;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.run.WorkerOutcome;

/** One process: the real session, loop, rule and checkpoints, on a simulated network and disk. */
final class SimulatedWorker
    implements Training<QuadraticLearner>, StepListener<QuadraticLearner>, Reporter {
  final int rank;
  final boolean resuming;
  final Scheduler.Task task;
  final List<String> notices = new ArrayList<>();

  private final Simulation run;
  private final TrainingConfig config;
  private final SimulatedNetwork.Host host;
  private final CostListener costs;
  private final StopListener stopping;
  private final TrainingLoop<QuadraticLearner> loop;
  private final long stepNanos;
  final Session<QuadraticLearner> session;

  /** How its session ended; all null while it runs. */
  JointModel average;

  WorkerOutcome failure;
  boolean exited;

  SimulatedWorker(Simulation run, int rank, boolean resuming) {
    this.run = run;
    this.rank = rank;
    this.resuming = resuming;
    config = run.scenario.config();
    task = run.scheduler.newTask();
    stepNanos = (long) (run.scenario.stepNanos() * (0.1 + run.random.nextDouble()));
    TrainingConfig.Execution timeouts = config.execution();
    LossPolicy policy =
        new LossPolicy(config.faults().carryOn(), timeouts.peerTimeout(), timeouts.joinTimeout());
    host = run.network.listen(rank, task, policy, this::log);
    Algorithm rule = Algorithms.of(config);
    int gossipEvery = config.method().gossipEvery();
    Checkpoints checkpoints =
        Checkpoints.open(
            run.disks[rank].mount(task, stepNanos / 2, this::onCheckpoint),
            Checkpoints.toKeep(
                rule.drift(Algorithms.graphOf(config), gossipEvery),
                config.faults().checkpointEvery()),
            Runnable::run,
            this::notice);
    EarlierTotals earlier = EarlierTotals.of(checkpoints.newest(), Optional.empty());
    costs = new CostListener(config, rank, host, task, earlier);
    stopping = new StopListener(config, host, () -> costs.meter().messageBytes(), this::notice);
    loop =
        new TrainingLoop<>(
            List.of(
                costs,
                this,
                stopping,
                new CheckpointListener(
                    config, rank, host, task, run.scenario.checkpointInterval())));
    SessionConfig settings =
        new SessionConfig(
            rank,
            Map.of(),
            graph -> rule.drift(graph, gossipEvery),
            config.faults().minWorkers(),
            resuming,
            PoolPolicy.OPEN);
    session = new Session<>(settings, host, checkpoints, task, this, this);
    task.start(this::work);
  }

  private void work() {
    try {
      average =
          session
              .run()
              .orElseThrow(() -> new RunAbortedException(abort(Abort.Cause.CAUSE_INTERRUPTED)));
      log(
          "holds "
              + average.sha256().substring(0, 8)
              + " without "
              + session.leftOut().orElseThrow());
      run.reached(rank, Scenario.Phase.SAVING_MODEL);
      task.sleep(Scenario.millis(run.random.nextInt(4000)));
    } catch (RunFailedException | RunAbortedException e) {
      if (task.isDead()) {
        return;
      }
      failure = WorkerOutcome.of(e);
      log("fails: " + failure.reason());
      host.abort(
          failure.cause(), Objects.requireNonNullElse(failure.origin(), rank), failure.reason());
    }
    host.awaitDepartures();
    exited = true;
    host.shutDown(false);
    run.onExit(this);
  }

  boolean isAlive() {
    return !task.isDead();
  }

  boolean hasFinished() {
    return exited && average != null;
  }

  void kill(boolean silently) {
    if (isAlive()) {
      task.kill();
      host.shutDown(silently);
    }
  }

  void leave() {
    task.post(0, () -> host.abort(Abort.Cause.CAUSE_LEFT, rank, "worker " + rank + " left"));
  }

  /** As a signal does: at a checkpoint if that can be had soon, else at once. */
  void interrupt() {
    task.post(
        0,
        () -> {
          stopping.requestPause();
          task.post(
              Scenario.millis(session.isUnderWay() ? 6000 : 0),
              () -> host.abort(Abort.Cause.CAUSE_INTERRUPTED, rank, "told to stop"));
        });
  }

  Summary.Effort effort() {
    return costs.effort();
  }

  @Override
  public Setup agree(Pool pool) {
    byte[] counted =
        pool.combine(Statistic.FORM, new byte[] {1}, (a, b) -> new byte[] {(byte) (a[0] + b[0])});
    assertThat(counted[0]).as("contributions").isBetween((byte) 1, (byte) config.workers());
    return Setup.newBuilder().addClassRows(counted[0]).build();
  }

  @Override
  public QuadraticLearner build(Setup setup) {
    task.sleep(Scenario.millis(run.random.nextInt(500)));
    return new QuadraticLearner(
        config, rank, run.graphs.firstGraphOf(rank), host, task, () -> task.sleep(stepNanos));
  }

  @Override
  public void onGroup(Group group) {
    log("meets " + group.members() + " in " + group.view());
    run.invariants.onRollCall(this, group);
    run.reached(rank, Scenario.Phase.ROLL_CALL);
  }

  @Override
  public void train(Session<QuadraticLearner> running, Segment segment) {
    log("goes on from step " + segment.firstStep());
    run.invariants.onSegment(this, segment);
    run.reached(rank, Scenario.Phase.SEGMENT);
    loop.run(running, segment);
  }

  @Override
  public void afterStep(Session<? extends QuadraticLearner> running, StepReport report) {
    run.invariants.onStep(this);
  }

  @Override
  public void onTrained(Session<? extends QuadraticLearner> running) {
    run.reached(rank, Scenario.Phase.TRAINED);
    task.sleep(stepNanos);
  }

  @Override
  public void onModel(JointModel model) {}

  @Override
  public void onModelDropped() {}

  @Override
  public void assess(JointModel model, Segment segment) {}

  @Override
  public Checkpoint.Totals totals() {
    return costs.totals().setFinishStep(stopping.finishStep()).build();
  }

  private void onCheckpoint() {
    log("writes a checkpoint at step " + session.step());
    run.invariants.onCheckpoint(this);
    run.reached(rank, Scenario.Phase.CHECKPOINT);
  }

  private Abort abort(Abort.Cause cause) {
    return Endpoint.abortFrame(cause, rank, "paused");
  }

  @Override
  public void trouble(String line) {
    notice(line);
  }

  @Override
  public void notice(String line) {
    notices.add(line);
    log(line);
  }

  private void log(String line) {
    run.log("worker " + rank + ": " + line);
  }
}
