package org.chocosgd.worker.data;

import java.util.List;

/** The examples that a worker keeps. */
public interface Rows {
  int count();

  int label(int row);

  /** The label as a quantity. Only a table that was read for regression has one. */
  default float target(int row) {
    return 0;
  }

  /** The moments of the raw rows {@code first}, {@code first + stride} and so on. */
  Moments moments(int first, int stride);

  /** Makes {@link #copy} give (raw − mean) / deviation. Call it once, after {@link #moments}. */
  void normalise(List<Float> mean, List<Float> deviation);

  void copy(int row, float[] into, int offset);

  /** Makes {@link #copyForTraining} vary images at random. Other rows ignore it. */
  default void augment(long key) {}

  /**
   * Equal arguments give equal values. {@code examplesSeen} counts the examples trained on so far.
   */
  default void copyForTraining(int row, long examplesSeen, float[] into, int offset) {
    copy(row, into, offset);
  }

  /** Whether a copy is slow enough to spread over threads, which must then be safe. */
  default boolean copiesInParallel() {
    return false;
  }
}
