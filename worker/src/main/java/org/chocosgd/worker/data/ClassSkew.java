package org.chocosgd.worker.data;

import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.chocosgd.common.vector.Kernels;
import org.jspecify.annotations.Nullable;

/**
 * How much the workers' classes differ: the share of its rows that a worker would have to exchange
 * to hold the mean mix, beyond what chance explains, as a mean over the workers. It is 0 for a
 * random split, and near 1 where each has classes of its own.
 */
public final class ClassSkew {
  /** From here on, gossip and local steps cost a point of accuracy or more. */
  private static final double LARGE = 0.25;

  private ClassSkew() {}

  public static boolean isLarge(@Nullable Double skew) {
    return skew != null && skew >= LARGE;
  }

  /**
   * All workers call it together.
   *
   * @param sum adds a vector up over the workers that take part
   */
  public static double among(long[] ownCounts, UnaryOperator<double[]> sum) {
    float[] own = shares(ownCounts);
    double[] all =
        sum.apply(
            IntStream.rangeClosed(0, own.length)
                .mapToDouble(c -> c < own.length ? own[c] : 1)
                .toArray());
    double workers = Math.max(1, all[own.length]);
    float[] mix = new float[own.length];
    for (int c = 0; c < mix.length; c++) {
      mix[c] = (float) (all[c] / workers);
    }
    return clamped(sum.apply(new double[] {excess(ownCounts, mix)})[0] / workers);
  }

  /** The same for counts that are all at hand. */
  public static double of(List<long[]> counts) {
    float[] mix = new float[counts.get(0).length];
    for (long[] own : counts) {
      Kernels.get().addScaled(1f / counts.size(), shares(own), mix, 0, mix.length);
    }
    return clamped(counts.stream().mapToDouble(own -> excess(own, mix)).average().orElseThrow());
  }

  /** The total variation distance, less that of a random sample of as many rows. */
  private static double excess(long[] counts, float[] mix) {
    double rows = (double) Math.max(1, Arrays.stream(counts).sum());
    double distance = 0;
    for (int c = 0; c < counts.length; c++) {
      double byChance = Math.sqrt(Math.max(0, 2 * mix[c] * (1 - mix[c]) / (Math.PI * rows)));
      distance += Math.abs((double) counts[c] / rows - mix[c]) - byChance;
    }
    return distance / 2;
  }

  private static float[] shares(long[] counts) {
    double rows = (double) Math.max(1, Arrays.stream(counts).sum());
    float[] shares = new float[counts.length];
    for (int c = 0; c < counts.length; c++) {
      shares[c] = (float) ((double) counts[c] / rows);
    }
    return shares;
  }

  private static double clamped(double skew) {
    return Math.rint(1e3 * Math.max(0, Math.min(1, skew))) / 1e3;
  }
}
