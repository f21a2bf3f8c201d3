package org.chocosgd.worker.learner.script;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.chocosgd.common.config.TrainingConfig;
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
import org.chocosgd.worker.script.ScriptLaunch;
import org.chocosgd.worker.script.ScriptModel;
import org.chocosgd.worker.settings.FaultSettings;
import org.jspecify.annotations.Nullable;

/** Trains a PyTorch script in a session, from starting its process to its end. */
public final class ScriptTraining extends WorkerTraining<ScriptLearner>
    implements StepListener<ScriptLearner> {
  private final ScriptLaunch launch;
  private final TrainingLoop<ScriptLearner> loop;
  private final Map<String, Double> latest = new TreeMap<>();
  private final RunawayLoss runaway;

  /** Of the script's own last weights from the joint model, which then takes their place. */
  private @Nullable Double distance;

  /** One that has started, and that no replica has taken over. */
  private @Nullable ScriptModel waiting;

  /**
   * @param onDeath ends this worker's run, from any thread
   */
  public ScriptTraining(
      WorkerParts parts,
      Resumption resumption,
      WorkerFolder folder,
      ResultFiles files,
      Consumer<MetricsLine> observer,
      Consumer<String> onDeath) {
    super(parts, resumption, folder, files, observer);
    runaway = new RunawayLoss(resumption.storedTotals().getStartLoss());
    TrainingConfig config = parts.config();
    Map<String, String> variables = new HashMap<>();
    variables.put("CHOCO_RANK", Integer.toString(parts.rank()));
    variables.put("CHOCO_WORKERS", Integer.toString(config.workers()));
    variables.put("OMP_NUM_THREADS", Integer.toString(parts.placement().threads()));
    launch =
        new ScriptLaunch(
            config.command(),
            variables,
            FaultSettings.JOIN_TIMEOUT.in(config),
            folder.scriptState(),
            parts.log()::scriptOutput,
            onDeath);
    loop = new TrainingLoop<>(List.of(costs, metrics, this, stopping, checkpointing));
  }

  @Override
  protected TrainingLoop<ScriptLearner> loop() {
    return loop;
  }

  @Override
  public void prepare() {
    if (waiting == null) {
      waiting = new ScriptModel(new ProcessChannel(launch), parts.config().faults().maxWorkers());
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
    return Setup.getDefaultInstance();
  }

  /** A second replica is needed only where the run goes back behind what this script has done. */
  @Override
  public ScriptLearner build(Setup setup) {
    prepare();

    ScriptLearner learner =
        new ScriptLearner(parts, Objects.requireNonNull(waiting), launch.scratch());
    new VectorWarmUp(parts, learner.layout(), learner.plan()).await();
    waiting = null;
    return learner;
  }

  @Override
  public void afterStep(Session<? extends ScriptLearner> running, StepReport report) {
    distance = null;
    Map<String, Double> logged = ScriptLogs.others(running.replica().logs());
    latest.putAll(logged);
    metrics.onLogged(logged);
    metrics.onTests(
        logged.isEmpty() ? Summary.Result.NONE : ScriptLogs.tests(logged, Map.of(), null, null));
    if (runaway.add(report.score())) {
      running.markSound(report.done() - 1);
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

  /** A script tests the model itself, once it has it back. */
  @Override
  public void assess(JointModel model, Segment segment) {}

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
    ScriptModel script = session.replica().script();
    parts.log().detail("finished: model " + saved);
    Map<String, Double> afterwards = ScriptLogs.others(script.finish(session.step()));
    Map<String, Double> all = new TreeMap<>(latest);
    all.putAll(afterwards);
    // What was logged during the run is of an earlier model, and would be taken for the last.
    return ScriptLogs.tests(Map.of(), afterwards, distance, average.sha256()).withLogged(all);
  }
}
