package org.chocosgd.common.optim;

import java.util.List;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.state.State;
import org.chocosgd.common.vector.Kernels;

/**
 * AdamW (Loshchilov and Hutter, 2019), in PyTorch's convention, at its own step t = 1, 2, …
 *
 * <pre>
 *   m = β₁·m + (1 − β₁)·g;  v = β₂·v + (1 − β₂)·g²
 *   direction = m/(1 − β₁ᵗ) / (√(v/(1 − β₂ᵗ)) + ε) + weightDecay·x
 * </pre>
 *
 * <p>t is a part of its state, so a worker whose moments were zeroed corrects their bias anew.
 */
final class AdamW implements Optimizer {
  private static final float EPSILON = 1e-8f;

  /** Far below ε. It keeps the moments of a dead unit from the subnormal floats, which are slow. */
  private static final float TINY = 1e-22f;

  private static final int BLOCK = 1 << 12;

  private final TrainingConfig.Betas betas;
  private final float weightDecay;
  private final float[] mean;
  private final float[] squares;

  /** It stops counting at 2²⁴, long after the corrections have reached 1. */
  private final float[] steps;

  AdamW(TrainingConfig.Betas betas, double weightDecay, int size, State state) {
    this.betas = betas;
    this.weightDecay = (float) weightDecay;
    mean = state.own("adam mean", new float[size]);
    squares = state.own("adam squares", new float[size]);
    steps = state.own("adam steps", new float[1]);
  }

  @Override
  public void update(float lr, float scale, float[] gradient, float[] x) {
    replaceByDirection(scale, gradient, x);
    Kernels.get().addScaled(-lr, gradient, x, 0, x.length);
  }

  @Override
  public void replaceByDirection(float scale, float[] gradient, float[] x) {
    steps[0]++;
    float first = (float) (1 / (1 - StrictMath.pow(betas.first(), steps[0])));
    float second = (float) (1 / (1 - StrictMath.pow(betas.second(), steps[0])));
    for (int from = 0; from < x.length; from += BLOCK) {
      int to = Math.min(x.length, from + BLOCK);
      advanceMoments(scale, gradient, from, to);
      writeDirection(first, second, gradient, x, from, to);
    }
  }

  // The JIT vectorises these two short loops by itself, and would not if they were one.
  private void advanceMoments(float scale, float[] gradient, int from, int to) {
    float keptMean = (float) betas.first();
    float newMean = (float) (1 - betas.first()) * scale;
    float keptSquare = (float) betas.second();
    float newSquare = (float) (1 - betas.second()) * scale * scale;
    for (int i = from; i < to; i++) {
      float g = gradient[i];
      mean[i] = keptMean * mean[i] + newMean * g + TINY;
      squares[i] = keptSquare * squares[i] + newSquare * g * g + TINY * EPSILON;
    }
  }

  private void writeDirection(
      float first, float second, float[] direction, float[] x, int from, int to) {
    for (int i = from; i < to; i++) {
      direction[i] =
          first * mean[i] / ((float) Math.sqrt(second * squares[i]) + EPSILON) + weightDecay * x[i];
    }
  }

  @Override
  public List<float[]> memory() {
    return List.of(mean, squares, steps);
  }

  @Override
  public boolean isLinear() {
    return false;
  }
}
