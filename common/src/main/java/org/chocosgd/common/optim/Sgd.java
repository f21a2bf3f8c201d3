package org.chocosgd.common.optim;

import java.util.List;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.state.State;
import org.chocosgd.common.vector.Kernels;

/**
 * SGD with momentum, in PyTorch's convention:
 *
 * <pre>
 *   g = ∇f(x) + weightDecay·x
 *   v = g + momentum·v
 *   direction = v, or g + momentum·v under Nesterov
 * </pre>
 */
final class Sgd implements Optimizer {
  private final Kernels.Descent descent;

  private final float[] velocity;

  Sgd(TrainingConfig.Optimizer settings, int size, State state) {
    descent =
        new Kernels.Descent(
            (float) settings.momentum(), settings.nesterov(), (float) settings.weightDecay());

    velocity = state.own("momentum", new float[size]);
  }

  @Override
  public void update(float lr, float scale, float[] gradient, float[] x) {
    Kernels.get().descend(descent, lr, scale, gradient, velocity, x);
  }

  @Override
  public void replaceByDirection(float scale, float[] gradient, float[] x) {
    Kernels.get().direction(descent, scale, gradient, velocity, x);
  }

  @Override
  public List<float[]> memory() {
    return List.of(velocity);
  }

  @Override
  public boolean isLinear() {
    return true;
  }
}
