package org.chocosgd.worker.learner.script;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.session.JointModel;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.common.state.State;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.assess.RunawayLoss;
import org.chocosgd.worker.assess.TestResults;
import org.chocosgd.worker.learner.Resumption;
import org.chocosgd.worker.learner.VectorWarmUp;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.learner.WorkerTraining;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.loop.TrainingLoop;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.script.ProcessChannel;
import org.chocosgd.worker.script.ScriptChannel;
import org.chocosgd.worker.script.ScriptLaunch;
import org.chocosgd.worker.script.ScriptModel;
import org.chocosgd.worker.script.ScriptTensor;
import org.jspecify.annotations.Nullable;

/** Trains a PyTorch script in a session, from starting its process to its end. */
public final class ScriptTraining extends WorkerTraining<ScriptLearner>
    implements StepListener<ScriptLearner> {
  /** The bits of the hash of their rates on which the scripts vote with each gradient. */
  private static final int VOTES = 16;

  private final ScriptLaunch launch;
  private final TrainingLoop<ScriptLearner> loop;
  private final Map<String, Double> latest = new TreeMap<>();
  private final RunawayLoss runaway;

  /** Of the script's own last weights from the joint model, which then takes their place. */
  private @Nullable Double distance;

  /** One that has started, and that no replica has taken over. */
  private @Nullable ScriptChannel waiting;

  private @Nullable Segment lastSegment;
  private @Nullable Map<String, Double> afterwards;

  /**
   * @param started the script of that launch, which has made its optimizer
   */
  public ScriptTraining(
      WorkerParts parts,
      Resumption resumption,
      WorkerFolder folder,
      ResultFiles files,
      Consumer<MetricsLine> observer,
      ScriptLaunch launch,
      ScriptChannel started) {
    super(parts, resumption, folder, files, observer);
    runaway = new RunawayLoss(resumption.storedTotals().getStartLoss());
    this.launch = launch;
    waiting = started;
    loop = new TrainingLoop<>(List.of(tuning, costs, metrics, this, stopping, checkpointing));
  }

  @Override
  protected TrainingLoop<ScriptLearner> loop() {
    return loop;
  }

  @Override
  public void prepare() {
    if (waiting == null) {
      waiting = new ProcessChannel(launch);
    }
  }

  @Override
  public void release() {
    if (waiting != null) {
      waiting.close();
    }
  }

  /** A script reads its own data, so there is nothing to settle. */
  @Override
  public Setup agree(Pool pool) {
    return Setup.newBuilder().setScript(Setup.Script.newBuilder().setVotes(VOTES)).build();
  }

  /** A second replica is needed only where the run goes back behind what this script has done. */
  @Override
  public ScriptLearner build(Setup setup) {
    prepare();
    ScriptTensor.requireHeap(
        ScriptTensor.layout(
                Objects.requireNonNull(Objects.requireNonNull(waiting).hello().tensors()))
            .size(),
        parts.config().method());
    ScriptModel script =
        new ScriptModel(Objects.requireNonNull(waiting), parts.config().faults().maxWorkers());
    script.adopt(setup.getScript());
    ScriptLearner learner =
        new ScriptLearner(
            parts,
            script,
            launch.scratch(),
            tensors ->
                session.amendSetup(
                    old ->
                        old.toBuilder()
                            .setScript(old.getScript().toBuilder().setTensors(tensors))
                            .build()));
    new VectorWarmUp(parts, learner.layout(), learner.plan()).await();
    waiting = null;
    return learner;
  }

  @Override
  public void onSegment(Session<? extends ScriptLearner> running, Segment segment) {
    lastSegment = segment;
  }

  @Override
  public void afterStep(Session<? extends ScriptLearner> running, StepReport report) {
    distance = null;
    costs.meter().onParameters(running.replica().layout().size());
    Map<String, Double> logged = ScriptLogs.others(running.replica().logs());
    latest.putAll(logged);
    metrics.onLogged(logged);
    metrics.onTests(
        logged.isEmpty() ? Summary.Result.NONE : ScriptLogs.tests(logged, Map.of(), null, null));
    if (runaway.add(report.score())) {
      running.markSound(running.step() - 1);
    }
    runaway.checkLasting();
  }

  @Override
  public void onTrained(Session<? extends ScriptLearner> running) {
    runaway.checkFinal();
  }

  @Override
  protected void addTotals(Checkpoint.Totals.Builder totals) {
    totals.setStartLoss(runaway.startLoss());
  }

  /**
   * A script tests the model itself, once it has it back, and may average its figures with the
   * others'.
   */
  @Override
  public void assess(JointModel model, Segment segment) {
    finishScript();
    session.replica().awaitOtherScripts(segment);
  }

  private Map<String, Double> finishScript() {
    if (afterwards == null) {
      afterwards =
          ScriptLogs.others(
              session.replica().finish(Objects.requireNonNull(lastSegment), session.step()));
    }
    return afterwards;
  }

  @Override
  protected void save(JointModel model, Path file) {
    ScriptLearner learner = session.replica();
    if (distance == null) {
      distance = TestResults.squaredDistance(learner.own().parameters(), model.weights().get(0));
    }
    State.copy(model.weights(), learner.weights());
    learner.script().save(file);
  }

  @Override
  protected Summary.Result publish(JointModel average, Path saved) {
    parts.log().detail("finished: model " + saved);
    Map<String, Double> last = finishScript();
    Map<String, Double> all = new TreeMap<>(latest);
    all.putAll(last);
    // What was logged during the run is of an earlier model, and would be taken for the last.
    return ScriptLogs.tests(Map.of(), last, distance, average.sha256()).withLogged(all);
  }
}
