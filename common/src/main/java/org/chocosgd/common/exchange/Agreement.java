package org.chocosgd.common.exchange;

import java.util.function.BinaryOperator;

/** Lets all workers settle on one value. Each must make the same calls in the same order. */
@FunctionalInterface
public interface Agreement {
  /**
   * Folds the contributions of all workers, and gives each the same bytes. {@code merge} runs on
   * several workers, in an order that the graph fixes. It may throw to end the run everywhere.
   */
  byte[] combine(byte[] own, BinaryOperator<byte[]> merge);

  /** Sums short vectors of one length. */
  default double[] sum(double... own) {
    return DoubleSum.over(this, own);
  }

  /** The same for long vectors of counts, such as histograms. */
  default double[] sumCounts(double[] own) {
    return sum(own);
  }

  /** Whether a sum hides each worker's part. What goes through {@link #combine} is never hidden. */
  default boolean masksSums() {
    return false;
  }
}
