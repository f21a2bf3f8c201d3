package org.chocosgd.worker.learner.script;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.Trainer;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.learner.RuleLearner;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.script.ScriptModel;
import org.chocosgd.worker.script.ScriptState;

/** A script's model under a rule. */
public final class ScriptLearner extends RuleLearner {

  private final ScriptModel script;
  private final ScriptState scriptState;
  private final Plan plan;
  private final boolean oneModel;
  private final boolean averagesGradients;

  /**
   * 1 and up once the script has the run's tensors: one more than its steps. A new model zeroes it.
   */
  private final float[] seniority = new float[1];

  /** Whether the script has run a batch, so that its buffers tell of this site's rows. */
  private boolean hasSeenRows;

  private List<Map<String, Double>> logs = List.of();

  /** It takes over the script. */
  public ScriptLearner(WorkerParts parts, ScriptModel script, Path scratch) {
    super(parts);
    this.script = script;

    scriptState = new ScriptState(script, scratch);
    plan = new Plan(script.steps(), (double) script.steps());

    oneModel = Algorithms.of(parts.config()).keepsOneModel();
    averagesGradients = oneModel && parts.config().method().gossipEvery() == 1;
  }

  /**
   * Brings all scripts to the tensors, and under a mean gradient also to the optimizer, of the
   * worker that is furthest. All workers call it together.
   */
  @Override
  public void onSegment(Segment segment) {
    super.onSegment(segment);
    int rank = parts.rank();
    long first =
        segment
            .tree()
            .max(
                ((long) seniority[0]) * Topologies.MAX_WORKERS + Topologies.MAX_WORKERS - 1 - rank);
    int root = Topologies.MAX_WORKERS - 1 - (int) (first % Topologies.MAX_WORKERS);
    SpanningTree tree =
        new SpanningTree(
            segment.group().graph(), rank, parts.transport().labelled(MessageKind.MODEL), root);
    boolean atStart = segment.firstStep() == 0;
    boolean exact = segment.exactTotals().isPresent();
    List<String> taken =
        scriptState.shareTensors(tree, rank, atStart ? initialParts(segment) : List.of());
    if (!taken.isEmpty()) {
      parts
          .log()
          .notice(
              "the workers' scripts began with different values in %s, so all take those of %s"
                  .formatted(Excerpt.of(taken), parts.log().names().worker(root)));
    }
    if (atStart && !taken.isEmpty()) {
      // The rule has copied the weights that the script had before.
      closeRounds();
      if (!exact) {
        rewire(segment.group().graph());
      }
    }
    if (averagesGradients && !exact) {
      scriptState.shareOptimizer(tree, rank);
    }
    seniority[0] = (float) (1 + segment.firstStep());
    if (atStart) {
      // Nobody takes the first step while another may still lack these tensors.
      segment.tree().barrier();
    }
  }

  /**
   * A first step that was broken off has not moved the weights, but its batch is in the buffers.
   */
  private List<String> initialParts(Segment segment) {
    return segment.tree().max(hasSeenRows ? 1 : 0) > 0
        ? List.of("trainable")
        : List.of("trainable", "buffers");
  }

  @Override
  protected void shiftBatches(int shift) {
    script.reseed(shift);
  }

  ScriptModel script() {
    return script;
  }

  /** What the script logged in the last step. */
  List<Map<String, Double>> logs() {
    return logs;
  }

  @Override
  public StepReport step(long step) {
    Trainer trainer = trainer();
    hasSeenRows = true;
    long start = System.nanoTime();
    script.stopAt(
        averagesGradients
            ? ScriptModel.Stop.GRADIENT
            : oneModel && trainer.hasRound(step)
                ? ScriptModel.Stop.PARAMETERS
                : ScriptModel.Stop.LOCAL);
    boolean exchanged = trainer.step(step, 0);
    script.endStep(step);
    seniority[0] = (float) (2 + step);
    logs = script.takeLogs();
    return report(step, exchanged, script.lr(), ScriptLogs.trainingScore(logs), 0, start);
  }

  @Override
  public Map<String, String> fingerprints() {
    return script.description();
  }

  @Override
  public Plan plan() {
    return plan;
  }

  @Override
  public Layout layout() {
    return script.layout();
  }

  @Override
  public List<float[]> weights() {
    return script.weights();
  }

  @Override
  public State state() {
    script.weights();
    return super.state();
  }

  @Override
  protected Local openLocal(State state) {
    state.shared("parameters", own().parameters());
    state.own("seniority", seniority);
    state.attach(scriptState);
    return new Local(
        script,
        averagesGradients ? script.gradientLayout() : script.layout(),
        script.clock(),
        false);
  }

  @Override
  public void close() {
    super.close();
    script.close();
  }
}
