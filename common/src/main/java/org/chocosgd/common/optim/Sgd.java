package org.chocosgd.common.optim;

import org.chocosgd.common.DivergedException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.state.State;
import org.chocosgd.common.vector.Kernels;

/**
 * SGD with momentum, in PyTorch's convention:
 *
 * <pre>
 *   g = clip(∇f(x)) + weightDecay·x
 *   v = g + momentum·v
 *   direction = v, or g + momentum·v under Nesterov
 * </pre>
 */
final class Sgd implements Optimizer {
  private final Kernels.Descent descent;
  private final double clip;
  private final float[] velocity;

  Sgd(TrainingConfig.Optimizer settings, int size, State state) {
    descent =
        new Kernels.Descent(
            (float) settings.momentum(), settings.nesterov(), (float) settings.weightDecay());
    clip = settings.clip();
    velocity = state.own("momentum", new float[size]);
  }

  @Override
  public void update(float lr, float[] gradient, float[] x) {
    Kernels.get().descend(descent, lr, clipScale(gradient), gradient, velocity, x);
  }

  @Override
  public void replaceByDirection(float[] gradient, float[] x) {
    Kernels.get().direction(descent, clipScale(gradient), gradient, velocity, x);
  }

  private float clipScale(float[] gradient) {
    if (clip == 0) {
      return 1;
    }
    double norm = Math.sqrt(Kernels.get().squaredNorm(gradient));
    if (!Double.isFinite(norm)) {
      throw new DivergedException("the gradient is not finite");
    }
    return (float) Math.min(1, clip / norm);
  }
}
