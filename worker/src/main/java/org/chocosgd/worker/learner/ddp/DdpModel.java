package org.chocosgd.worker.learner.ddp;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Future;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.RuleContext;
import org.chocosgd.common.rule.Trainer;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.script.ScriptChannel;
import org.chocosgd.worker.script.ScriptTensor;
import org.jspecify.annotations.Nullable;

/**
 * One of a script's DDP models under the run's rule. The script takes its steps by itself, and
 * stops when a round is due. So the rule is driven round by round, and this model's vectors are
 * copies.
 */
final class DdpModel implements LocalModel {
  private final WorkerParts parts;
  private final ScriptChannel script;
  private final String vector;
  private final Layout layout;
  private final boolean oneModel;
  private final int every;
  private final float[] x;

  /** The last mean gradient, which a worker that was broken off is given. */
  private final float[] mean;

  private final State state = new State();
  private final Trainer trainer;
  private long rounds;
  private long asked;
  private float scale = 1;
  private @Nullable Graph rewired;
  private @Nullable Future<Boolean> underWay;

  /** The script must stand where all workers' copies of the model are the same. */
  DdpModel(
      WorkerParts parts,
      ScriptChannel script,
      int index,
      List<ScriptTensor> tensors,
      Transport links) {
    this.parts = parts;
    this.script = script;
    TrainingConfig config = parts.config();
    vector = Integer.toString(index);
    layout = ScriptTensor.layout(tensors);
    oneModel = Algorithms.of(config).keepsOneModel();
    every = config.method().gossipEvery();
    x = new float[layout.size()];
    script.fetch(vector, x);
    mean = state.identical("mean", new float[averagesGradients(config) ? x.length : 0]);
    trainer =
        new Trainer(
            Algorithms.of(config),
            new RuleContext(
                parts.rank(),
                parts.graph(),
                Sums.unmasked(parts.rank(), links),
                layout,
                this,
                state,
                parts.compressor(),
                config.method(),
                Long.MAX_VALUE,
                config.seed(),
                parts.clock(),
                Notifier.of(parts.log().names(), parts.log()::detail)),
            parts.gossipThread());
    parts.transport().allowMessagesUpTo(trainer.maxMessageLength());
  }

  static boolean averagesGradients(TrainingConfig config) {
    return Algorithms.of(config).keepsOneModel() && config.method().gossipEvery() == 1;
  }

  Layout layout() {
    return layout;
  }

  long rounds() {
    return rounds;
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

  /**
   * Whether its edges must start anew before the next round, for which no other may be under way.
   */
  boolean needsRewiring() {
    return rewired != null;
  }

  /**
   * Takes the round that was asked for, unless the others have taken it. If it is broken off, call
   * it again.
   */
  void takeRound() {
    if (rounds < asked) {
      settle();
      if (rewired != null) {
        trainer.rewire(rewired);
        rewired = null;
      }
      if (!oneModel) {
        underWay = trainer.beginRound(rounds++ * every);
        return;
      } else if (!trainer.step((rounds + 1) * every - 1, 0)) {
        throw new GroupChangedException();
      }
      rounds++;
    }
    if (mean.length > 0) {
      Arrays.fill(x, 0);
      Kernels.get().addScaled(scale, mean, x, 0, x.length);
    } else if (oneModel) {
      State.copy(List.of(Objects.requireNonNull(state.all().get("anchor"))), List.of(x));
    }
    if (oneModel) {
      script.load(vector, x);
    }
  }

  /** Waits for a round of gossip that is under way. */
  void settle() {
    Future<Boolean> round = underWay;
    underWay = null;
    if (round != null && !Trainer.await(round)) {
      throw new GroupChangedException();
    }
  }

  /**
   * Goes on in a new group. Under gossip, a worker that is behind skips rounds until it is level.
   * With one model, it stands at the round that the others have ended, and is given their outcome.
   */
  void catchUp(Group group, long most, Set<Integer> behind) {
    if (oneModel && !behind.isEmpty()) {
      int donor =
          group.members().stream().filter(rank -> !behind.contains(rank)).findFirst().orElseThrow();
      SpanningTree tree =
          new SpanningTree(
              group.graph(), parts.rank(), parts.transport().labelled(MessageKind.MODEL), donor);
      State.copy(tree.handDown(state.identicalVectors(), behind), state.identicalVectors());
    }
    rounds = most;
    rewired = group.graph();
  }

  /** The script has loaded other weights. */
  void restart() {
    fetchParameters();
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
  public float[] parameters() {
    return x;
  }

  @Override
  public void fetchParameters() {
    script.fetch(vector, x);
  }

  @Override
  public void parametersChanged() {
    if (!oneModel) {
      loadWeights();
    }
  }

  @Override
  public void computeGradient(long step) {}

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
  public float[] displacement(float[] anchor) {
    fetchParameters();
    for (int i = 0; i < x.length; i++) {
      x[i] = anchor[i] - x[i];
    }
    return x;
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
