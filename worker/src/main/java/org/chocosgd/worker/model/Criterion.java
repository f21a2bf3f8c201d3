package org.chocosgd.worker.model;

import org.chocosgd.worker.data.Batch;

/**
 * A network's last activation together with its loss. Each method takes the values before that
 * activation, in rows of {@code width}, and may overwrite them.
 */
public interface Criterion {
  Score score(float[] values, Batch batch, int width);

  /** Scores the values, and leaves in their place the gradient of the batch's mean loss. */
  Score differentiate(float[] values, Batch batch, int width);

  /** Turns the values into the network's outputs. */
  void activate(float[] values, int rows, int width);
}
