package org.chocosgd.worker.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.RuleContext;
import org.chocosgd.common.rule.Trainer;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.loop.Learner;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Score;

/** A small model under a real rule and optimizer. Each worker's loss pulls it to another point. */
final class QuadraticLearner implements Learner {
  private static final Layout LAYOUT =
      new Layout(List.of(new Tensor("weights", 0, 4, 6), new Tensor("bias", 24, 4, 1)));

  private final State state = new State();
  private final float[] x = new float[LAYOUT.size()];

  /** Travels with the model, but no rule touches it. So it shows whose model this is. */
  private final float[] owner = state.shared("owner", new float[1]);

  private final Plan plan;
  private final Trainer trainer;

  QuadraticLearner(
      TrainingConfig config,
      int rank,
      Graph graph,
      Transport transport,
      Clock clock,
      Runnable computeTime) {
    plan = Plan.of(config, 1);
    InProcessModel.Objective objective =
        (step, gradient) -> {
          computeTime.run();
          SeededRandom noise = SeededRandom.of(0, "batch", rank, step);
          for (int i = 0; i < x.length; i++) {
            gradient[i] = x[i] - (rank + i % 3) + (float) noise.nextDouble();
          }
        };
    TrainingConfig.Method method = config.method();
    RuleContext context =
        new RuleContext(
            rank,
            graph,
            Sums.unmasked(rank, transport),
            LAYOUT,
            new InProcessModel(x, objective, config.optimizer(), state),
            state,
            Compressor.parse(method.compressor()),
            method,
            plan.steps(),
            config.seed(),
            clock,
            line -> assertThat(line).as("a repair of the one model").doesNotContain("differs"));
    trainer = new Trainer(Algorithms.of(config), context, Runnable::run);
  }

  /** Marks the model, so that {@link #isMarked} tells whether it was replaced since. */
  void mark(int mark) {
    owner[0] = mark;
  }

  boolean isMarked(int mark) {
    return owner[0] == mark;
  }

  @Override
  public StepReport step(long step) {
    return new StepReport(step + 1, trainer.step(step, 0.05f), 0.05, Score.NONE, 0, 1, 1, 0);
  }

  @Override
  public Plan plan() {
    return plan;
  }

  @Override
  public Layout layout() {
    return LAYOUT;
  }

  @Override
  public List<float[]> weights() {
    return List.of(x, owner);
  }

  @Override
  public State state() {
    return state;
  }

  @Override
  public void rewire(Graph graph) {
    trainer.rewire(graph);
  }

  @Override
  public int maxMessageLength() {
    return trainer.maxMessageLength();
  }

  @Override
  public boolean waitsForPeer() {
    return false;
  }

  @Override
  public State finalState() {
    State last = new State();
    last.shared("x", x);
    last.shared("owner", owner);
    return last;
  }

  @Override
  public List<float[]> makeModel(Pool pool, long steps) {
    return weights().stream()
        .map(own -> pool.average(Statistic.WEIGHTS, own).orElseThrow())
        .toList();
  }

  @Override
  public void close() {}
}
