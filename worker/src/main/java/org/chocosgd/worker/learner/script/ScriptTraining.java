package org.chocosgd.worker.learner.script;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.session.FinalAverage;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.assess.TestResults;
import org.chocosgd.worker.learner.Resumption;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.learner.WorkerTraining;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.loop.TrainingLoop;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.script.ScriptLaunch;
import org.chocosgd.worker.script.ScriptModel;
import org.jspecify.annotations.Nullable;

/** Trains a PyTorch script in a session, from starting its process to its end. */
public final class ScriptTraining extends WorkerTraining<ScriptReplica>
    implements StepListener<ScriptReplica> {
  private final ScriptLaunch launch;
  private final TrainingLoop<ScriptReplica> loop;
  private final Map<String, Double> latest = new TreeMap<>();

  /** One that has started, and that no replica has taken over. */
  private @Nullable ScriptModel waiting;

  /**
   * @param onDeath ends this worker's run, from any thread
   */
  public ScriptTraining(
      WorkerParts parts,
      Resumption resumption,
      WorkerFolder folder,
      Consumer<MetricsLine> observer,
      Consumer<String> onDeath) {
    super(parts, resumption, folder, observer);
    TrainingConfig config = parts.config();
    Map<String, String> variables = new HashMap<>();
    variables.put("CHOCO_RANK", Integer.toString(parts.rank()));
    variables.put("CHOCO_WORKERS", Integer.toString(config.workers()));
    variables.put("OMP_NUM_THREADS", Integer.toString(parts.placement().threads()));
    launch =
        new ScriptLaunch(
            config.execution().command(),
            variables,
            config.execution().joinTimeout(),
            folder.scriptState(),
            parts.log()::scriptOutput,
            onDeath);
    loop = new TrainingLoop<>(List.of(costs, metrics, this, stopping, checkpointing));
  }

  @Override
  protected TrainingLoop<ScriptReplica> loop() {
    return loop;
  }

  @Override
  public void prepare() {
    if (waiting == null) {
      waiting = new ScriptModel(launch, parts.config().faults().maxWorkers());
    }
  }

  @Override
  public void release() {
    if (waiting != null) {
      waiting.close();
    }
  }

  /** A second replica is needed only where the run goes back behind what this script has done. */
  @Override
  public ScriptReplica build(Agreement agreement) {
    prepare();
    ScriptReplica replica =
        new ScriptReplica(parts, Objects.requireNonNull(waiting), launch.scratch(), agreement);
    waiting = null;
    return replica;
  }

  @Override
  public void train(Session<ScriptReplica> running, Segment segment) {
    if (running.isTraining()) {
      running.replica().alignWith(segment);
    }
    loop.run(running, segment);
  }

  @Override
  public void afterStep(Session<? extends ScriptReplica> running, StepReport report) {
    Map<String, Double> logged = ScriptLogs.others(running.replica().logs());
    latest.putAll(logged);
    metrics.onLogged(logged);
    metrics.onTests(
        logged.isEmpty() ? Summary.Result.NONE : ScriptLogs.tests(logged, Map.of(), null, null));
  }

  @Override
  public void onTrained(Session<? extends ScriptReplica> running) {
    running.replica().release();
  }

  @Override
  public Summary.Result publish(FinalAverage average, ResultFiles files) {
    ScriptModel script = session.replica().script();
    List<float[]> own = script.weights();
    double distance = TestResults.squaredDistance(own.get(0), average.weights().get(0));
    for (int i = 0; i < own.size(); i++) {
      System.arraycopy(average.weights().get(i), 0, own.get(i), 0, own.get(i).length);
    }
    parts.log().detail("finished: model " + files.saveModel(script::save));
    Map<String, Double> afterwards = ScriptLogs.others(script.finish(session.step()));
    Map<String, Double> all = new TreeMap<>(latest);
    all.putAll(afterwards);
    // What was logged during the run is of an earlier model, and would be taken for the last.
    return ScriptLogs.tests(Map.of(), afterwards, distance, average.sha256()).withLogged(all);
  }
}
