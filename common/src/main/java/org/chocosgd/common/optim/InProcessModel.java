package org.chocosgd.common.optim;

import java.util.Arrays;
import java.util.List;
import java.util.OptionalDouble;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.state.State;
import org.chocosgd.common.vector.Kernels;

/** A local model whose gradient and optimizer both run in this process. */
public final class InProcessModel implements LocalModel {
  /** The local loss. */
  @FunctionalInterface
  public interface Objective {
    /** Writes the mean gradient on this step's batch at x, which it only reads. */
    void gradient(long step, float[] gradient);

    /** How much this worker's loss counts beside the others'. It applies after clipping. */
    default float weight() {
      return 1;
    }

    /** See {@link LocalModel#publicBound}. */
    default OptionalDouble publicBound() {
      return OptionalDouble.empty();
    }
  }

  private final float[] x;
  private final float[] gradient;
  private final Objective objective;
  private final Optimizer optimizer;
  private final double clip;

  /** What clipping and the weight multiply the last gradient by, unless that has been done. */
  private float scale = 1;

  public InProcessModel(
      float[] x, Objective objective, TrainingConfig.Optimizer settings, State state) {
    this.x = state.shared("parameters", x);
    this.objective = objective;
    clip = settings.clip();
    gradient = new float[x.length];
    optimizer = Optimizer.of(settings, x.length, state);
  }

  @Override
  public float[] parameters() {
    return x;
  }

  /** Under local steps, a worker that returns goes on from the anchor. */
  @Override
  public void register(State state, boolean piecewise) {
    if (piecewise) {
      state.withhold(x);
    }
  }

  @Override
  public void computeGradient(long step) {
    objective.gradient(step, gradient);
    scale = objective.weight();
    if (clip > 0) {
      double norm = Math.sqrt(Kernels.get().squaredNorm(gradient));
      if (!Double.isFinite(norm)) {
        throw new DivergedException("the gradient is not finite");
      }
      scale *= (float) Math.min(1, clip / norm);
    }
  }

  @Override
  public void update(float lr) {
    optimizer.update(lr, scale, gradient, x);
  }

  @Override
  public float[] direction() {
    optimizer.replaceByDirection(scale, gradient, x);
    return gradient;
  }

  @Override
  public boolean hasLinearOptimizer() {
    return optimizer.isLinear();
  }

  @Override
  public float[] gradient() {
    if (scale != 1) {
      for (int i = 0; i < gradient.length; i++) {
        gradient[i] *= scale;
      }
      scale = 1;
    }
    return gradient;
  }

  @Override
  public OptionalDouble publicBound() {
    return objective.publicBound();
  }

  @Override
  public List<float[]> optimizerState() {
    return optimizer.memory();
  }

  @Override
  public void resetOptimizer() {
    optimizer.memory().forEach(memory -> Arrays.fill(memory, 0));
  }
}
