package org.chocosgd.common.rule;

import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Kernels;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one model on all workers, given a way to take a mean. With a round at every step, the
 * optimizer sees the mean gradient. With K local steps in a round, as in DiLoCo (Douillard and
 * others, 2023):
 *
 * <pre>
 *   Δ = mean(anchor − x)                    anchor, the model where the local steps began
 *   v = Δ + outerMomentum·v
 *   x = anchor −= outerLr·(Δ + outerMomentum·v)
 * </pre>
 *
 * <p>All arithmetic on the shared state is the same on any processor where it is Java's. A script's
 * optimizer, or faulty memory, need not be, so the workers compare a hash now and then.
 *
 * <p>Under masks, two sums of the same values with different members would differ by just the
 * values of those who are missing. So a new group drops all that may have gone into a sum before:
 * the local steps with their optimizer's memory, or else the first gradient.
 */
final class OneModel implements UpdateRule {
  private static final int ROUNDS_PER_CHECK = 512;

  private final RuleContext context;
  private final Mean mean;
  private final float @Nullable [] anchor;
  private final float @Nullable [] velocity;
  private Graph graph;
  private boolean dropsGradient;

  OneModel(RuleContext context, Mean mean) {
    this.context = context;
    this.mean = mean;
    State state = context.state();
    float[] x = context.parameters();
    boolean local = context.gossipEvery() > 1;
    anchor = local ? state.identical("anchor", x.clone()) : null;
    velocity =
        local && context.method().outer().momentum() > 0
            ? state.identical("outer momentum", new float[x.length])
            : null;
    if (!local) {
      state.keepIdentical(x);
      context.model().optimizerState().forEach(state::keepIdentical);
    } else if (context.sums().areMasked()) {
      state.withhold(x);
    } else {
      state.dependOnIdentical(x);
    }
    graph = context.graph();
  }

  @Override
  public void update(LocalModel model, long step, float lr) {
    if (anchor == null) {
      repairCopies(step);
      float[] gradient = model.gradient();
      if (dropsGradient) {
        Arrays.fill(gradient, 0);
        dropsGradient = false;
      }
      mean.take(gradient, step);
    }
    model.update(lr);
  }

  /** If it is broken off, the local steps stand, and the next round covers them too. */
  @Override
  public void after(long step) {
    if (anchor != null) {
      repairCopies(step);
      float[] moved = context.model().displacement(anchor);
      mean.take(moved, step);
      stepOuter(moved, anchor);
      returnTo(anchor);
    }
  }

  @Override
  public void restart() {
    if (anchor != null) {
      System.arraycopy(context.parameters(), 0, anchor, 0, anchor.length);
    }
  }

  private void returnTo(float[] start) {
    System.arraycopy(start, 0, context.parameters(), 0, start.length);
    context.model().parametersChanged();
  }

  private void stepOuter(float[] moved, float[] model) {
    TrainingConfig.Outer outer = context.method().outer();
    if (velocity == null) {
      Kernels.get().addScaled((float) -outer.lr(), moved, model, 0, model.length);
    } else {
      Kernels.Descent nesterov = new Kernels.Descent((float) outer.momentum(), true, 0);
      Kernels.get().descend(nesterov, (float) outer.lr(), 1, moved, velocity, model);
    }
  }

  private void repairCopies(long step) {
    if ((step / context.gossipEvery() + 1) % ROUNDS_PER_CHECK != 0) {
      return;
    }
    context.model().fetchParameters();
    Set<Integer> differing = context.sums().reconcile(graph, context.state());
    if (!differing.isEmpty()) {
      String who = context.log().names().workers(List.copyOf(differing), ", ");
      context
          .log()
          .accept("the shared state of " + who + " differs, so they take the lowest rank's");
      context.model().parametersChanged();
    }
  }

  @Override
  public void rewire(Graph next) {
    graph = next;
    mean.rewire(next);
    if (context.sums().areMasked()) {
      mean.forgetError();
      dropsGradient = true;
      if (anchor != null) {
        returnTo(anchor);
        context.model().resetOptimizer();
      }
    }
  }

  /**
   * Under masks, local steps that no round has covered may have been in one that was broken off.
   */
  @Override
  public boolean finish() {
    if (anchor != null && context.sums().areMasked()) {
      returnTo(anchor);
    }
    return anchor == null || context.sums().areMasked();
  }

  @Override
  public int maxMessageLength() {
    return mean.maxMessageLength();
  }
}
