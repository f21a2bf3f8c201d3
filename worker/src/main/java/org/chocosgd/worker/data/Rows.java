package org.chocosgd.worker.data;

import java.util.Optional;
import java.util.function.IntToLongFunction;

/** The examples that a worker keeps. */
public interface Rows {
  int count();

  int label(int row);

  /** The label as a quantity. Only a table that was read for regression has one. */
  default float target(int row) {
    return 0;
  }

  /** The time at risk, in which the events of {@link #target} were counted. */
  default float time(int row) {
    return 1;
  }

  /** The moments of the raw rows {@code first}, {@code first + stride} and so on. */
  Moments moments(int first, int stride);

  /**
   * The same rows, whose {@link #copy} gives what this network takes. Images are changed in place,
   * so call it once for them, after {@link #moments}.
   */
  Rows inTermsOf(Schema network);

  /** Gives a key for each row, if rows with one key are to be held out together. */
  default Optional<IntToLongFunction> groups() {
    return Optional.empty();
  }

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
