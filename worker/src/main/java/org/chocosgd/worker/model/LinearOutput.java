package org.chocosgd.worker.model;

import org.chocosgd.common.vector.Tensor;

/**
 * The last layer of a regression, where that is y = w·x + b with both trainable. Labels can then be
 * scaled for the training, and the scale put into the layer afterwards.
 *
 * @param lossPower 2 for a squared error, and 1 for an absolute one
 */
public record LinearOutput(Tensor weights, Tensor bias, int lossPower) {
  /** Weights whose answer is factor·y + shift. */
  public Weights mapped(Weights original, double factor, double shift) {
    float[] x = original.parameters().clone();
    for (int i = weights.offset(); i < weights.end(); i++) {
      x[i] = (float) (factor * x[i]);
    }
    x[bias.offset()] = (float) (factor * x[bias.offset()] + shift);
    return new Weights(x, original.statistics());
  }
}
