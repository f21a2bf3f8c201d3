package org.chocosgd.common.rule;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.VectorView;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one shared model, the anchor, beside each worker's own x. That is Streaming DiLoCo
 * (Douillard and others, 2025), and with one fragment DiLoCo (2023). For each fragment:
 *
 * <pre>
 *   at its turn      s = x
 *   in the round     Δ = mean(anchor − s);  v = Δ + outerMomentum·v
 *                    anchor −= outerLr·(Δ + outerMomentum·v)
 *   at the next turn x = anchor + (x − s)
 * </pre>
 *
 * <p>The round runs on the gossip thread, and lands at a fixed step, so timing changes no result.
 * What a worker has learnt meanwhile stays with it, and goes into the fragment's next round. The
 * paper blends the two models instead. A round that is broken off changes nothing, so the next one
 * covers its steps too.
 *
 * <p>Under masks, two sums of the same values with different members would differ by just the
 * values of those who are missing. So a new group drops all that may have gone into a sum before:
 * the local steps, with their optimizer's memory.
 */
final class LocalSteps implements UpdateRule {
  private final RuleContext context;
  private final Mean mean;
  private final Executor gossipThread;
  private final RoundSchedule schedule;
  private final VectorView x;
  private final float[] anchor;
  private final float[] velocity;

  /** s of the fragment that is yet to land. */
  private final float[] sent;

  /** That fragment's {@link Fragment#first} and {@link Fragment#end}, or zeros. */
  private final float[] unlanded = new float[2];

  private float[] values = new float[0];
  private List<Fragment> fragments = List.of();
  private Graph graph;
  private @Nullable BackgroundTask round;

  /** Whether the last round has moved the anchor. */
  private boolean committed;

  LocalSteps(RuleContext context, Mean mean, Executor gossipThread) {
    this.context = context;
    this.mean = mean;
    this.gossipThread = gossipThread;
    schedule = context.method().rounds();
    graph = context.graph();
    x = context.model().view();
    State state = context.state();
    anchor = state.identical("anchor", new float[x.length()]);
    x.read(0, anchor, anchor.length);
    List<RoundSchedule.Phase> phases = schedule.localPhases();
    velocity =
        phases.stream().anyMatch(phase -> phase.outer().momentum() > 0)
            ? state.identical("outer momentum", new float[anchor.length])
            : new float[0];
    sent =
        new float
            [largest(
                phases.stream()
                    .map(RoundSchedule.Phase::fragments)
                    .filter(count -> count > 1)
                    .flatMap(count -> Fragment.split(context.layout(), count).stream()))];
    if (sent.length > 0) {
      state.own("fragment as sent", sent);
      state.own("fragment to land", unlanded);
    }
    state.onReplaced(this::returnToAnchor);
  }

  private static int largest(Stream<Fragment> fragments) {
    return fragments.mapToInt(Fragment::size).max().orElse(0);
  }

  float[] anchor() {
    return anchor;
  }

  /** Takes the turn that follows this step. */
  @Override
  public void after(long step) {
    if (schedule.at(step).fragments() == 1) {
      averageAll(step);
      return;
    }
    awaitRound();
    land();
    Fragment fragment = fragmentsAt(step).get(schedule.turnAfter(step).orElseThrow());
    x.read(fragment.offset(), sent, fragment.size());
    begin(
        fragment,
        step,
        () -> {
          average(fragment, sent, step);
          unlanded[0] = fragment.first();
          unlanded[1] = fragment.end();
        });
  }

  /** Holds a round of each fragment and waits for it, so that all workers have the same x. */
  void averageAll(long step) {
    awaitRound();
    land();
    for (Fragment fragment : fragmentsAt(step)) {
      if (fragment.size() > 0) {
        x.read(fragment.offset(), values, fragment.size());
        begin(fragment, step, () -> average(fragment, values, step));
        awaitRound();
        if (committed) {
          takeAnchor(fragment);
        }
      }
    }
  }

  private List<Fragment> fragmentsAt(long step) {
    int count = schedule.at(step).fragments();
    if (fragments.size() != count) {
      fragments = Fragment.split(context.layout(), count);
      values = new float[Math.max(sent.length, largest(fragments.stream()))];
    }
    return fragments;
  }

  private void begin(Fragment fragment, long step, Runnable exchange) {
    BooleanSupplier vote = context.model().vote();
    committed = false;
    round =
        new BackgroundTask(
            gossipThread,
            context.clock(),
            () -> {
              if (!vote.getAsBoolean()) {
                return;
              } else if (fragment.size() == 0) {
                // A notice counts on each round to reach all workers.
                double[] unused = context.sums().ofDoubles(graph).apply(new double[1]);
                return;
              } else if (fragment.first() == 0
                  && CopyCheck.isDue(step, schedule.at(step).gossipEvery())) {
                CopyCheck.repair(context, graph);
              }
              exchange.run();
              committed = true;
            });
  }

  private void average(Fragment fragment, float[] own, long step) {
    int offset = fragment.offset();
    int size = fragment.size();
    float[] moved = values;
    for (int i = 0; i < size; i++) {
      moved[i] = anchor[offset + i] - own[i];
    }
    mean.take(moved, fragment, step);
    TrainingConfig.Outer outer = schedule.at(step).outer();
    if (velocity.length > 0) {
      float momentum = (float) outer.momentum();
      for (int i = 0; i < size; i++) {
        float v = moved[i] + momentum * velocity[offset + i];
        velocity[offset + i] = v;
        moved[i] += momentum * v;
      }
    }
    Kernels.get().addScaled((float) -outer.lr(), moved, 0, anchor, offset, size);
  }

  /** Returns once no round is under way, and throws what broke the last one off. */
  void awaitRound() {
    BackgroundTask last = round;
    round = null;
    if (last != null) {
      last.await();
    }
  }

  private void land() {
    if (unlanded[1] == 0) {
      return;
    }
    Fragment fragment = Fragment.of(context.layout(), (int) unlanded[0], (int) unlanded[1]);
    Arrays.fill(unlanded, 0);
    int offset = fragment.offset();
    int size = fragment.size();
    if (values.length < size) {
      values = new float[sent.length];
    }
    float[] own = values;
    x.read(offset, own, size);
    Kernels.get().addScaled(-1, sent, own, 0, size);
    Kernels.get().addScaled(1, anchor, offset, own, 0, size);
    x.write(offset, own, size);
    context.model().onShared(anchor, offset, size);
  }

  /** Lands a round that has ended, ahead of its turn. */
  void landNow() {
    awaitRound();
    land();
  }

  private void takeAnchor(Fragment fragment) {
    System.arraycopy(anchor, fragment.offset(), values, 0, fragment.size());
    x.write(fragment.offset(), values, fragment.size());
    context.model().onShared(anchor, fragment.offset(), fragment.size());
  }

  /** Drops this worker's local steps. */
  void returnToAnchor() {
    Arrays.fill(unlanded, 0);
    x.write(0, anchor, anchor.length);
    context.model().onShared(anchor, 0, anchor.length);
  }

  @Override
  public void restart() {
    Arrays.fill(unlanded, 0);
    x.read(0, anchor, anchor.length);
  }

  @Override
  public void rewire(Graph next) {
    graph = next;
    mean.rewire(next);
    if (context.sums().areMasked()) {
      mean.forgetError();
      returnToAnchor();
      context.model().resetOptimizer();
    }
  }

  /**
   * Under masks, local steps that no round has covered may have been in one that was broken off.
   */
  @Override
  public boolean finish() {
    if (context.sums().areMasked()) {
      returnToAnchor();
    } else {
      land();
    }
    return context.sums().areMasked();
  }

  @Override
  public int maxMessageLength() {
    return mean.maxMessageLength();
  }
}
