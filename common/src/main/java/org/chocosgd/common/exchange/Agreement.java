package org.chocosgd.common.exchange;

import java.util.Arrays;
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

  /** The mean of all workers' vectors. */
  default float[] average(float[] own) {
    double[] counted = new double[own.length + 1];
    Arrays.setAll(counted, i -> i < own.length ? own[i] : 1);
    double[] sums = sum(counted);
    float[] mean = new float[own.length];
    for (int i = 0; i < mean.length; i++) {
      mean[i] = (float) (sums[i] / sums[own.length]);
    }
    return mean;
  }

  /** See {@link Transport#labelled}. */
  default Agreement labelled(MessageKind kind) {
    return this;
  }

  /** See {@link Transport#guardedBy}. */
  default Agreement guardedBy(Guard guard) {
    return this;
  }

  /** The same for long vectors of counts, such as histograms. */
  default double[] sumCounts(double[] own) {
    return sum(own);
  }
}
