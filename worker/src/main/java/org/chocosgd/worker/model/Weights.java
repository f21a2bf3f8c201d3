package org.chocosgd.worker.model;

import java.util.List;

/**
 * All that training changes in a network.
 *
 * @param parameters the trainable weights x, as {@link Network#layout} divides them
 * @param statistics batch norm's running means and variances, which stay local during training
 */
@SuppressWarnings("ArrayRecordComponent")
public record Weights(float[] parameters, float[] statistics) {
  /** The inverse of {@link #vectors}. */
  public static Weights of(List<float[]> vectors) {
    return new Weights(vectors.get(0), vectors.get(1));
  }

  public List<float[]> vectors() {
    return List.of(parameters, statistics);
  }
}
