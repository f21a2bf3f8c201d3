package org.chocosgd.worker.learner.script;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.RuleContext;
import org.chocosgd.common.rule.Trainer;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.learner.VectorWarmUp;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.loop.TimedTransport;
import org.chocosgd.worker.loop.TrainableReplica;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.script.ScriptModel;
import org.chocosgd.worker.script.ScriptState;
import org.jspecify.annotations.Nullable;

/** A script's model under a rule. */
final class ScriptReplica implements TrainableReplica {
  private final WorkerParts parts;
  private final ScriptModel script;
  private final ScriptState scriptState;
  private final Plan plan;
  private final boolean oneModel;
  private final boolean averagesGradients;
  private final TimedTransport transport;
  private final ExecutorService gossipThread =
      Executors.newSingleThreadExecutor(DaemonThreads.named("choco-gossip"));

  /**
   * 1 and up once the script has the run's tensors: one more than its steps. A new model zeroes it.
   */
  private final float[] seniority = new float[1];

  private @Nullable Rounds rounds;
  private List<Map<String, Double>> logs = List.of();

  /** The rule with its vectors, which are most of this process's memory. */
  private record Rounds(State state, Trainer trainer) {}

  /** It takes over the script. */
  ScriptReplica(WorkerParts parts, ScriptModel script, Path scratch, Agreement agreement) {
    this.parts = parts;
    this.script = script;
    SharedSettings.confirm(agreement, parts.rank(), script.description());
    scriptState = new ScriptState(script, scratch);
    plan = new Plan(script.steps(), (double) script.steps());
    new VectorWarmUp(parts, script.layout(), plan).await();
    oneModel = Algorithms.of(parts.config()).keepsOneModel();
    averagesGradients = oneModel && parts.config().method().gossipEvery() == 1;
    transport = new TimedTransport(parts.transport().labelled(MessageKind.UPDATES), script.clock());
  }

  /**
   * Brings all scripts to the tensors, and under a mean gradient also to the optimizer, of the
   * worker that is furthest. All workers call it together.
   */
  void alignWith(Segment segment) {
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
    List<String> taken = scriptState.shareTensors(tree, rank, !atStart);
    if (!taken.isEmpty()) {
      parts
          .log()
          .notice(
              "the workers' scripts began with different values in %s, so all take those of worker %d"
                  .formatted(Excerpt.of(taken), root));
    }
    if (atStart && !taken.isEmpty()) {
      // The rule has copied the weights that the script had before.
      release();
      if (!exact) {
        rewire(segment.group().graph());
      }
    }
    if (averagesGradients && !exact) {
      scriptState.shareOptimizer(tree, rank);
    }
    seniority[0] = (float) (1 + segment.firstStep());
  }

  ScriptModel script() {
    return script;
  }

  /** What the script logged in the last step. */
  List<Map<String, Double>> logs() {
    return logs;
  }

  /** Makes room for the final average. Should training go on after all, the rule is built anew. */
  void release() {
    rounds = null;
  }

  @Override
  public StepReport step(long step) {
    Trainer trainer = rounds().trainer();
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
    return new StepReport(
        step + 1,
        exchanged,
        script.lr(),
        ScriptLogs.trainingScore(logs),
        0,
        System.nanoTime() - start,
        script.clock().takeBusyNanos(),
        transport.takeNanos());
  }

  @Override
  public boolean waitsForPeer() {
    return transport.holdsUpStep();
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
    return rounds().state();
  }

  @Override
  public void rewire(Graph graph) {
    rounds().trainer().rewire(graph);
  }

  @Override
  public int maxMessageLength() {
    return rounds().trainer().maxMessageLength();
  }

  @Override
  public void close() {
    gossipThread.shutdownNow();
    script.close();
  }

  private Rounds rounds() {
    if (rounds == null) {
      TrainingConfig config = parts.config();
      List<float[]> weights = script.weights();
      State state = new State();
      state.shared("parameters", weights.get(0));
      state.shared("statistics", weights.get(1));
      if (parts.masks().areOn()) {
        state.withhold(weights.get(1));
      }
      state.own("seniority", seniority);
      state.attach(scriptState);
      RuleContext context =
          new RuleContext(
              parts.rank(),
              parts.graph(),
              new Sums(parts.rank(), transport, parts.masks()),
              averagesGradients ? script.gradientLayout() : script.layout(),
              script,
              state,
              parts.compressor(),
              config.method(),
              plan.steps(),
              config.seed(),
              Clock.SYSTEM,
              parts.log()::detail);
      rounds = new Rounds(state, new Trainer(Algorithms.of(config), context, gossipThread));
    }
    return rounds;
  }
}
