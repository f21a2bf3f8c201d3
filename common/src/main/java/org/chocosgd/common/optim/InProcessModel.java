package org.chocosgd.common.optim;

import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.state.State;

/** A local model whose gradient and optimizer both run in this process. */
public final class InProcessModel implements LocalModel {
  /** The local loss. */
  @FunctionalInterface
  public interface Objective {
    /** Writes the mean gradient on this step's batch at x, which it only reads. */
    void gradient(long step, float[] gradient);
  }

  private final float[] x;
  private final float[] gradient;
  private final Objective objective;
  private final Optimizer optimizer;

  public InProcessModel(
      float[] x, Objective objective, TrainingConfig.Optimizer settings, State state) {
    this.x = state.shared("parameters", x);
    this.objective = objective;
    gradient = new float[x.length];
    optimizer = Optimizer.of(settings, x.length, state);
  }

  @Override
  public float[] parameters() {
    return x;
  }

  @Override
  public void computeGradient(long step) {
    objective.gradient(step, gradient);
  }

  @Override
  public void update(float lr) {
    optimizer.update(lr, gradient, x);
  }

  @Override
  public float[] direction() {
    optimizer.replaceByDirection(gradient, x);
    return gradient;
  }
}
