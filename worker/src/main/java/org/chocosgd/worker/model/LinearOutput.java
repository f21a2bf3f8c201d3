package org.chocosgd.worker.model;

import java.util.List;
import org.chocosgd.common.vector.Tensor;

/**
 * The end of a network with one output, where that is y = Σ w·x + b with all of it trainable.
 * Labels can then be scaled for the training, and the scale put into those tensors afterwards.
 *
 * @param tensors the weights and the biases, of which the last is a bias
 * @param lossPower 2 for a squared error, and 1 for an absolute one
 */
public record LinearOutput(List<Tensor> tensors, int lossPower) {
  /** Weights whose answer is factor·y + shift. */
  public Weights mapped(Weights original, double factor, double shift) {
    float[] x = original.parameters().clone();
    int bias = tensors.get(tensors.size() - 1).offset();
    for (Tensor tensor : tensors) {
      for (int i = tensor.offset(); i < tensor.end(); i++) {
        x[i] = (float) (i == bias ? factor * x[i] + shift : factor * x[i]);
      }
    }
    return new Weights(x, original.statistics());
  }
}
