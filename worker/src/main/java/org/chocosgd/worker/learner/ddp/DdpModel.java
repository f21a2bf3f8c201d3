package org.chocosgd.worker.learner.ddp;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.RuleContext;
import org.chocosgd.common.rule.Trainer;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.VectorView;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.script.ScriptChannel;
import org.jspecify.annotations.Nullable;

/**
 * One of a script's DDP models under the run's rule. The script takes its steps by itself, and
 * stops when a turn is due. So the rule is driven turn by turn, and this model's vectors are
 * copies.
 */
final class DdpModel implements LocalModel {
  private final WorkerParts parts;
  private final ScriptChannel script;
  private final String vector;
  private final Layout layout;
  private final boolean oneModel;
  private final State state = new State();
  private final Trainer trainer;
  private RoundSchedule schedule;

  /** The weights, or a gradient. Local steps do without it. */
  private float[] x = new float[0];

  /** The last mean gradient, which a worker that was broken off is given. */
  private float[] mean = new float[0];

  /** The steps as the schedule counts them. A barrier moves it on to the next turn. */
  private long step;

  /** The steps from there to the stop that the script has been told. */
  private long due;

  private long rounds;
  private long asked;
  private float scale = 1;

  /** Whether the last turn has given all workers the same weights. */
  private boolean joined = true;

  private boolean replaced;
  private @Nullable Graph rewired;
  private @Nullable Future<Boolean> underWay;

  /** The script must stand where all workers' copies of the model are the same. */
  DdpModel(
      WorkerParts parts, ScriptChannel script, int index, Layout layout, RoundSchedule schedule) {
    this.parts = parts;
    this.script = script;
    this.layout = layout;
    this.schedule = schedule;
    TrainingConfig config = parts.config();
    vector = Integer.toString(index);
    oneModel = Algorithms.of(config).keepsOneModel();
    trainer =
        new Trainer(
            Algorithms.of(config),
            new RuleContext(
                parts.rank(),
                parts.graph(),
                Sums.unmasked(parts.rank(), parts.transport().labelled(MessageKind.UPDATES)),
                layout,
                this,
                state,
                parts.compressor(),
                config.method(),
                Long.MAX_VALUE,
                config.seed(),
                parts.clock(),
                Notifier.of(parts.log().names(), parts.log()::detail)),
            parts.gossipThread(),
            schedule,
            0);
    parts.transport().allowMessagesUpTo(trainer.maxMessageLength());
  }

  Layout layout() {
    return layout;
  }

  long rounds() {
    return rounds;
  }

  long step() {
    return step;
  }

  boolean averagesGradients() {
    return trainer.averagesGradients();
  }

  boolean hasAnchor() {
    return trainer.hasAnchor();
  }

  void observeGradients(Consumer<float[]> observer) {
    trainer.observeGradients(observer);
  }

  /**
   * What the script must know until its next stop.
   *
   * @param tuning whether the schedule is yet to be chosen
   */
  Map<String, Object> orders(boolean tuning) {
    due = stepsToStop(tuning);
    return Map.of(
        "mode", averagesGradients() ? "gradient" : oneModel ? "parameters" : "gossip",
        "due", due,
        "lag", joined ? 0 : schedule.at(step - 1).gossipEvery());
  }

  private long stepsToStop(boolean tuning) {
    if (!averagesGradients()) {
      return schedule.nextTurn(step) + 1 - step;
    }
    return tuning ? 1 : schedule.nextStart(step).orElse(Long.MAX_VALUE / 2) - step;
  }

  /** The script has come to the stop that its {@link #orders} named. */
  void onStop() {
    step += due;
  }

  /** Its phases must be as they were up to this model's step. */
  void reschedule(RoundSchedule next) {
    schedule = next;
  }

  boolean beginsPhase() {
    return schedule.at(step).start() == step;
  }

  /** All workers must have ended the rounds of the phase before. */
  void beginPhase() {
    trainer.follow(schedule, step);
  }

  /**
   * The script has stopped for a round.
   *
   * @param gradientScale what its gradient has been multiplied by, or 0 if that is not finite
   */
  void ask(double gradientScale) {
    asked++;
    scale = (float) gradientScale;
  }

  /** Whether no round of any model may be under way when this one takes its next. */
  boolean needsLinksAlone() {
    return rewired != null || averagesGradients();
  }

  /**
   * Takes the round that was asked for, unless the others have taken it. If it is broken off, call
   * it again.
   *
   * @param whole whether local steps are to end with one model, and not with a fragment's turn
   */
  void takeRound(boolean whole) {
    if (replaced) {
      replaced = false;
      trainer.returnToAnchor();
    }
    if (rounds < asked) {
      settle();
      if (rewired != null) {
        trainer.rewire(rewired);
        rewired = null;
      }
      holdRound(whole);
      rounds++;
    } else {
      trainer.land();
    }
    joined = !hasAnchor() || whole || schedule.joinsModelsAfter(step - 1);
    if (averagesGradients()) {
      Arrays.fill(x, 0);
      Kernels.get().addScaled(scale, mean, x, 0, x.length);
      loadWeights();
    }
  }

  private void holdRound(boolean whole) {
    if (!oneModel) {
      underWay = trainer.beginRound(rounds * schedule.at(0).gossipEvery());
    } else if (averagesGradients()) {
      trainer.step(rounds, 0);
    } else if (whole) {
      trainer.averageAll(step - 1);
    } else {
      trainer.takeTurn(step - 1);
    }
  }

  /** Whether its last round has ended the turns of all fragments. */
  boolean endedCycle() {
    return joined || trainer.endsCycle(step - 1);
  }

  /** Waits for a round that is under way. */
  void settle() {
    trainer.awaitRound();
    Future<Boolean> round = underWay;
    underWay = null;
    if (round != null && !Trainer.await(round)) {
      throw new GroupChangedException();
    }
  }

  /**
   * With one model, gives all workers the shared state of one that has taken the most rounds. Only
   * some may have completed the last. All call it together.
   */
  void share(Group group, Set<Integer> behind) {
    if (!oneModel) {
      return;
    }
    int donor =
        group.members().stream().filter(rank -> !behind.contains(rank)).findFirst().orElseThrow();
    SpanningTree tree =
        new SpanningTree(
            group.graph(), parts.rank(), parts.transport().labelled(MessageKind.MODEL), donor);
    // Where only some have begun a phase, none has completed a round of it.
    if (tree.differing(Long.toString(trainer.stage().start())).isEmpty()) {
      Set<Integer> takers = hasAnchor() ? tree.differing(state.fingerprint()) : behind;
      State.copy(tree.handDown(state.identicalVectors(), takers), state.identicalVectors());
      replaced |= takers.contains(parts.rank());
    }
  }

  /** Goes on in a new group. A worker that is behind skips rounds until it is level. */
  void catchUp(Group group, long most) {
    rounds = most;
    rewired = group.graph();
  }

  /** The script has loaded other weights. */
  void restart() {
    trainer.restart();
  }

  /** The script's weights as they are now, in an array that {@link #loadWeights} hands back. */
  float[] weights() {
    fetchParameters();
    return x;
  }

  void loadWeights() {
    script.load(vector, x);
  }

  @Override
  public void register(State registered, boolean piecewise) {
    x = new float[0];
    mean = registered.identical("mean", new float[oneModel && !piecewise ? layout.size() : 0]);
    if (!piecewise) {
      fetchParameters();
    }
  }

  @Override
  public VectorView view() {
    return script.view(vector, layout.size(), () -> {});
  }

  @Override
  public void onShared(float[] shared, int from, int count) {
    script.load("shared " + vector, from, shared, from, count);
  }

  @Override
  public float[] parameters() {
    return x;
  }

  @Override
  public void fetchParameters() {
    if (x.length == 0) {
      x = new float[layout.size()];
    }
    script.fetch(vector, x);
  }

  @Override
  public void parametersChanged() {
    if (!oneModel) {
      loadWeights();
    }
  }

  @Override
  public void computeGradient(long unused) {}

  @Override
  public float[] gradient() {
    script.fetch(vector, x);
    for (int i = 0; i < x.length; i++) {
      x[i] = scale == 0 ? 0 : x[i] / scale;
    }
    return x;
  }

  @Override
  public void update(float lr) {
    System.arraycopy(x, 0, mean, 0, mean.length);
  }

  @Override
  public float[] direction() {
    throw new IllegalStateException("a script's optimizer does not show its direction");
  }

  @Override
  public boolean hasLinearOptimizer() {
    return false;
  }

  @Override
  public List<float[]> optimizerState() {
    return List.of();
  }

  @Override
  public void resetOptimizer() {
    throw new IllegalStateException("only masks ask for that, and they are refused");
  }
}
