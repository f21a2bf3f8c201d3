package org.chocosgd.worker.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.RoundSchedule;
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
import org.chocosgd.proto.Notice;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.assess.SiteAssessment;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.learner.KeepBestListener;
import org.chocosgd.worker.learner.Placement;
import org.chocosgd.worker.learner.PrivacyListener;
import org.chocosgd.worker.learner.RuleLearner;
import org.chocosgd.worker.learner.TuningListener;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.learner.script.ScriptLearner;
import org.chocosgd.worker.loop.CheckpointListener;
import org.chocosgd.worker.loop.CostListener;
import org.chocosgd.worker.loop.Learner;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.loop.StopListener;
import org.chocosgd.worker.loop.TrainingLoop;
import org.chocosgd.worker.metrics.EarlierTotals;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.privacy.PrivacyBudget;
import org.chocosgd.worker.record.RecordingTransport;
import org.chocosgd.worker.run.WorkerOutcome;
import org.chocosgd.worker.script.ScriptModel;
import org.chocosgd.worker.settings.FaultSettings;

/**
 * One process: the real session, loop, learner, rule and checkpoints, on a simulated network and
 * disk.
 */
final class SimulatedWorker implements Training<RuleLearner>, StepListener<RuleLearner>, Reporter {
  final int rank;
  final boolean resuming;
  final Scheduler.Task task;
  final List<String> notices = new ArrayList<>();
  final RecordingTransport record;
  final Session<RuleLearner> session;

  private final Simulation run;
  private final TrainingConfig config;
  private final Quadratic rows;
  private final SimulatedNetwork.Host host;
  private final WorkerParts parts;
  private final StringWriter details = new StringWriter();
  private final PrivacyBudget budget;
  private final CostListener costs;
  private final StopListener stopping;
  private final TrainingLoop<RuleLearner> loop;
  private final long stepNanos;
  private Group group;
  private boolean tookAnothersModel;

  /** Null for a network. */
  SimulatedScript script;

  /** The hash of the model that this process has saved, if there is one. */
  String savedModel;

  Assessment assessment;
  private long lastCheckpointStep;
  private long discardedBeforeCheckpoint;

  /** How its session ended; both null while it runs. */
  JointModel model;

  WorkerOutcome failure;
  boolean exited;

  SimulatedWorker(Simulation run, int rank, boolean resuming) {
    this.run = run;
    this.rank = rank;
    this.resuming = resuming;
    config = run.scenario.config();
    rows = new Quadratic(rank);
    task = run.scheduler.newTask();
    stepNanos = (long) (run.scenario.stepNanos() * (0.1 + run.random.nextDouble()));

    LossPolicy losses =
        new LossPolicy(
            config.faults().carryOn(),
            FaultSettings.PEER_TIMEOUT.in(config),
            FaultSettings.JOIN_TIMEOUT.in(config));
    host = run.network.listen(rank, task, losses, this::log);
    record = new RecordingTransport(host, run.graphs.maxWorkers());
    boolean differential = config.privacy().isDifferential();
    PoolPolicy policy =
        new PoolPolicy(
            run.privacy.masksOf(rank), differential, OptionalInt.of(1), true, run.disks[rank].sums);
    parts =
        new WorkerParts(
            config,
            new Placement(rank, run.network.listedAddresses(), "", 1, LinkSecurity.Plain.ANYWHERE),
            Compressor.parse(config.method().compressor()),
            run.graphs.firstGraphOf(rank),
            record,
            policy,
            task,
            Algorithms.of(config).keepsOneModel() ? task::execute : Runnable::run,
            new WorkerLog(new PrintWriter(details), this::log, this::log));
    Algorithm rule = Algorithms.of(config);

    Checkpoints checkpoints =
        Checkpoints.open(
            run.disks[rank].mount(task, stepNanos / 2, this::onCheckpoint),
            Checkpoints.toKeep(
                rule.drift(Algorithms.graphOf(config), config.method()),
                config.faults().checkpointEvery()),
            Runnable::run,
            this::notice);
    EarlierTotals earlier = EarlierTotals.of(checkpoints.newest(), Optional.empty());
    budget =
        differential
            ? new PrivacyBudget(
                config.privacy(),
                1,
                config.length().steps(1),
                run.file(rank, "privacy.json"),
                earlier.totals().getPrivateSteps())
            : null;
    costs = new CostListener(config, rank, record, task, earlier);
    stopping = new StopListener(config, record, () -> costs.meter().messageBytes(), this::notice);
    StepListener<RuleLearner> validated =
        new StepListener<>() {
          @Override
          public void afterStep(Session<? extends RuleLearner> running, StepReport report) {
            run.models.onValidated(SimulatedWorker.this);
          }
        };
    loop =
        new TrainingLoop<>(
            List.of(
                inSimulatedTime(new TuningListener(parts)),
                costs,
                this,
                differential
                    ? new PrivacyListener(() -> budget, () -> false, this::notice)
                    : new StepListener<Learner>() {},
                new KeepBestListener(config, costs::meter),
                validated,
                stopping,
                new CheckpointListener(
                    config, rank, record, task, run.scenario.checkpointInterval())));
    SessionConfig settings =
        new SessionConfig(
            rank,
            Map.of(),
            graph -> rule.drift(graph, config.method()),
            config.faults().minWorkers(),
            Duration.ofMillis(Math.round(1000 * FaultSettings.JOIN_TIMEOUT.in(config))),
            resuming,
            policy);
    session = new Session<>(settings, record, checkpoints, task, this, this);
    task.start(this::work);
  }

  private StepListener<RuleLearner> inSimulatedTime(TuningListener tuning) {
    return new StepListener<>() {
      @Override
      public void onSegment(Session<? extends RuleLearner> running, Segment segment) {
        tuning.onSegment(running, segment);
      }

      @Override
      public void beforeStep(Session<? extends RuleLearner> running) {
        tuning.beforeStep(running);
      }

      @Override
      public void afterStep(Session<? extends RuleLearner> running, StepReport report) {
        tuning.afterStep(
            running, new StepReport(0, false, 0, Score.NONE, 0, stepNanos, stepNanos, 0));
      }
    };
  }

  private void work() {
    try {
      model =
          session
              .run()
              .orElseThrow(() -> new RunAbortedException(abort(Abort.Cause.CAUSE_INTERRUPTED)));
      log(
          "holds "
              + model.sha256().substring(0, 8)
              + " without "
              + session.leftOut().orElseThrow());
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
    if (budget != null) {
      budget.settle();
    }
    assertThat(details.toString()).as("a repair of the one model").doesNotContain("differs");
    host.awaitDepartures();
    exited = true;
    host.shutDown(false);
    run.onExit(this);
  }

  boolean isAlive() {
    return !task.isDead();
  }

  boolean hasFinished() {
    return exited && model != null;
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

  /** The steps of its model that are in a checkpoint. That of a side that it left holds none. */
  long checkpointedSteps() {
    return session.discardedSteps() == discardedBeforeCheckpoint ? lastCheckpointStep : 0;
  }

  Summary.Effort effort() {
    return costs.effort();
  }

  /** Marks the model, so that {@link #isMarked} tells whether it was replaced since. */
  void mark(int mark) {
    session.replica().own().statistics()[0] = config.privacy().masked() ? 0 : mark;
    tookAnothersModel = false;
  }

  /** Under masks the mark never travels, so there the worker's own word must do. */
  boolean isMarked(int mark) {
    return (config.privacy().masked() || session.replica().own().statistics()[0] == mark)
        && !tookAnothersModel;
  }

  /** The work of a step, for either kind of learner. */
  void gradient(
      long step, float[] x, float[] statistics, long batch, long shift, float[] gradient) {
    // A process that was killed in the exchange beside this gradient ends here.
    task.sleep(1);
    if (budget != null) {
      budget.spendStep();
    }
    run.privacy.onGradient(rank);
    run.models.onGradient(this, step, x);
    run.reached(rank, Scenario.Phase.GRADIENT);
    task.sleep(stepNanos);
    // A budget allows only frozen batch norm.
    float[] running = budget == null ? statistics : statistics.clone();
    rows.gradient(x, running, batch, shift, gradient);
    run.privacy.keepSecret("a gradient", gradient, x.length);
    run.privacy.keepSecret("a site's statistics", running, running.length);
  }

  double validationLoss(Weights weights) {
    run.models.onValidation(this, weights, group);
    run.reached(rank, Scenario.Phase.VALIDATION);
    task.sleep(stepNanos / 2);
    return rows.validationLoss(weights);
  }

  @Override
  public Setup agree(Pool pool) {
    run.invariants.onAgreement(group);
    byte[] counted =
        pool.combine(Statistic.FORM, new byte[] {1}, (a, b) -> new byte[] {(byte) (a[0] + b[0])});
    assertThat(counted[0]).as("contributions").isBetween((byte) 1, (byte) config.workers());
    if (!run.scenario.script() && pool.admits(Statistic.COLUMN_SUMS)) {
      double column = Math.sqrt(rank + 0.3);
      run.privacy.keepSecret("a column's sum", column);
      pool.sum(Statistic.COLUMN_SUMS, column);
    }
    return Setup.newBuilder().addClassRows(counted[0]).build();
  }

  @Override
  public RuleLearner build(Setup setup) {
    task.sleep(Scenario.millis(run.random.nextInt(500)));
    run.models.onModelReplaced(this);
    if (!run.scenario.script()) {
      return new QuadraticLearner(parts, this);
    }
    script = new SimulatedScript(this, config.length().steps(1));
    return new ScriptLearner(
        parts,
        new ScriptModel(script, config.faults().maxWorkers()),
        run.file(rank, "script"),
        tensors -> {});
  }

  @Override
  public void onGroup(Group next) {
    group = next;
    log("meets " + group.members() + " in " + group.view());
    run.invariants.onRollCall(this, group);
    run.models.onRollCall(this, group);
    run.reached(rank, Scenario.Phase.ROLL_CALL);
  }

  @Override
  public void train(Session<RuleLearner> running, Segment segment) {
    log("goes on from step " + segment.firstStep());
    run.invariants.onSegment(this, segment);
    run.reached(rank, Scenario.Phase.SEGMENT);
    if (script != null
        && config.privacy().masked()
        && config.method().gossipEvery() > 1
        && running.isTraining()
        && segment.exactTotals().isEmpty()) {
      assertThat(script.hasMomentum())
          .as("a masked script keeps its momentum in a new group")
          .isFalse();
    }
    loop.run(running, segment);
  }

  @Override
  public void afterStep(Session<? extends RuleLearner> running, StepReport report) {
    run.invariants.onStep(this);
    if (!report.exchanged()) {
      float[] x = running.replica().own().parameters();
      run.privacy.keepSecret("a site's own weights", x, x.length);
    }
    RoundSchedule.Phase phase = running.replica().schedule().at(running.step() - 1);
    if (phase.fragments() > 1) {
      // Most steps must find the round still under way.
      if (running.step() % 5 == 0 && running.step() < config.length().steps(1)) {
        running.replica().awaitRound();
        record.isDue(Notice.Kind.KIND_PAUSE, running.step());
        run.models.onStep(this, group);
      }
    } else if (report.exchanged() || phase.gossipEvery() == 1) {
      // Others may have completed a round that was broken off here.
      run.models.onStep(this, group);
    }
  }

  @Override
  public void onTrained(Session<? extends RuleLearner> running) {
    run.reached(rank, Scenario.Phase.TRAINED);
    task.sleep(stepNanos);
  }

  @Override
  public void onModel(JointModel joint) {
    run.models.onValidated(this);
    run.reached(rank, Scenario.Phase.SAVING_MODEL);
    savedModel = null;
    task.sleep(stepNanos);
    savedModel = joint.sha256();
    run.models.onSaved(this, joint);
  }

  @Override
  public void onModelDropped() {
    savedModel = null;
  }

  @Override
  public void assess(JointModel joint, Segment segment) {
    run.models.onTesting(this, joint);
    if (script == null) {
      run.reached(rank, Scenario.Phase.TESTING);
      task.sleep(Scenario.millis(run.random.nextInt(4000)));
      SiteAssessment site = rows.test(Weights.of(joint.weights()));
      run.privacy.keepSecret("a site's test loss", site.tested().lossSum());
      assessment = site.pool(segment.pool(), null, "this site");
    }
  }

  @Override
  public Checkpoint.Totals totals() {
    return costs
        .totals()
        .setFinishStep(stopping.finishStep())
        .setPrivateSteps(budget == null ? 0 : budget.spentSteps())
        .build();
  }

  private void onCheckpoint() {
    log("writes a checkpoint at step " + session.step());
    lastCheckpointStep = session.step();
    discardedBeforeCheckpoint = session.discardedSteps();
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
    if (line.contains("takes a neighbour's model")) {
      tookAnothersModel = true;
      run.models.onModelReplaced(this);
    }
    log(line);
  }

  private void log(String line) {
    run.log("worker " + rank + ": " + line);
  }
}
