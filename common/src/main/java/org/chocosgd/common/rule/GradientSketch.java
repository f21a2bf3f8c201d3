package org.chocosgd.common.rule;

import java.util.Arrays;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * Tells from a few gradients whether the workers' data differ. It keeps a count sketch of the sum
 * of the even gradients, a, and one of the odd gradients, b. Their batches are independent, so
 * products of the two are free of the batches' noise:
 *
 * <pre>
 *   signal = mean(a)·mean(b)
 *   skew   = mean((a − mean(a))·(b − mean(b)))     zero, on average, where the data are alike
 * </pre>
 */
public final class GradientSketch {
  private static final int BITS = 9;
  private static final int BUCKETS = 1 << BITS;

  /** The correlation of the two halves' deviations that chance does not reach. */
  private static final double SURE = 0.5;

  /** The share of the signal from which the skew matters. */
  private static final double LARGE = 0.25;

  private final double[][] halves = new double[2][BUCKETS];
  private int added;

  /** Takes the first so many values. */
  public void add(float[] gradient, int length) {
    double[] half = halves[added++ % 2];
    for (int i = 0; i < length; i++) {
      int hash = i * 0x9E3779B1;
      hash = (hash ^ (hash >>> 15)) * 0x85EBCA6B;
      half[hash >>> (Integer.SIZE - BITS)] += (((hash >>> 21) & 2) - 1) * gradient[i];
    }
  }

  /** All workers call it together, with a way to sum, and get the same answer. */
  public boolean showsUnlikeData(UnaryOperator<double[]> sum) {
    double[] a = halves[0];
    double[] b = halves[1];
    double[] all =
        sum.apply(
            Stream.of(a, b, new double[] {1, dot(a, a), dot(a, b), dot(b, b)})
                .flatMapToDouble(Arrays::stream)
                .toArray());
    int at = 2 * BUCKETS;
    double workers = all[at];
    double[] sumOfA = Arrays.copyOf(all, BUCKETS);
    double[] sumOfB = Arrays.copyOfRange(all, BUCKETS, at);
    double signal = dot(sumOfA, sumOfB) / workers;
    double skew = all[at + 2] - signal;
    double spread =
        Math.sqrt(
            (all[at + 1] - dot(sumOfA, sumOfA) / workers)
                * (all[at + 3] - dot(sumOfB, sumOfB) / workers));
    return workers > 1 && skew > SURE * spread && skew > LARGE * signal;
  }

  private static double dot(double[] a, double[] b) {
    double sum = 0;
    for (int i = 0; i < a.length; i++) {
      sum += a[i] * b[i];
    }
    return sum;
  }
}
