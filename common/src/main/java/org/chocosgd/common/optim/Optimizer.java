package org.chocosgd.common.optim;

import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.state.State;

/** Turns gradients into steps. It registers what it remembers in the {@link State}. */
public interface Optimizer {
  /** x −= lr·direction. It may overwrite the gradient. */
  void update(float lr, float[] gradient, float[] x);

  /** Advances as {@link #update} would, but leaves x alone and writes the direction instead. */
  void replaceByDirection(float[] gradient, float[] x);

  static Optimizer of(TrainingConfig.Optimizer settings, int size, State state) {
    return new Sgd(settings, size, state);
  }
}
