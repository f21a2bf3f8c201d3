package org.chocosgd.worker.figures;

import java.util.stream.DoubleStream;
import org.apache.commons.math3.distribution.TDistribution;

/**
 * The spread of a figure, from how it moves when one row is left out. Where a few rows make most of
 * that spread, as with skewed costs, it is itself uncertain, and the interval widens as Student's
 * does (Satterthwaite, 1946).
 */
final class Jackknife {
  /** The sums of the moves' powers, from 0 to 4. */
  static final int SUMS = 5;

  private static final double FEWEST_DEGREES = 2;

  private Jackknife() {}

  /** What a site adds to the sums, given how far each of its rows moves the figure. */
  static double[] sumsOf(DoubleStream moves) {
    double[] sums = new double[SUMS];
    moves.forEach(
        move -> {
          double power = 1;
          for (int i = 0; i < SUMS; i++, power *= move) {
            sums[i] += power;
          }
        });
    return sums;
  }

  /** Half the width of the 95% interval. */
  static double halfWidth(double[] sums) {
    double rows = sums[0];
    double mean = sums[1] / rows;
    double second = sums[2] / rows - mean * mean;
    double fourth =
        (sums[4] - 4 * mean * sums[3] + 6 * mean * mean * sums[2]) / rows - 3 * Math.pow(mean, 4);
    if (!(second > 0) || !Double.isFinite(fourth)) {
      return 0;
    }
    double excess = Math.max(0, fourth / (second * second) - 1);
    double degrees = Math.max(FEWEST_DEGREES, Math.min(rows - 1, 2 * rows / excess));
    return new TDistribution(null, degrees).inverseCumulativeProbability(0.975)
        * Math.sqrt((rows - 1) * second);
  }
}
