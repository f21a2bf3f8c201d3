package org.chocosgd.common.optim;

import java.util.List;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.state.State;

/** Turns gradients into steps. It registers what it remembers in the {@link State}. */
public interface Optimizer {
  /** x −= lr·direction, for the gradient times {@code scale}. It may overwrite the gradient. */
  void update(float lr, float scale, float[] gradient, float[] x);

  /** Advances as {@link #update} would, but leaves x alone and writes the direction instead. */
  void replaceByDirection(float scale, float[] gradient, float[] x);

  /** The arrays that it has registered. */
  List<float[]> memory();

  /** Whether the mean of several workers' directions is the direction for their mean gradient. */
  boolean isLinear();

  static Optimizer of(TrainingConfig.Optimizer settings, int size, State state) {
    TrainingConfig.Betas betas = settings.adam();
    return betas == null
        ? new Sgd(settings, size, state)
        : new AdamW(betas, settings.weightDecay(), size, state);
  }
}
