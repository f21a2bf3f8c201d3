package org.chocosgd.worker.privacy;

import java.util.function.IntToDoubleFunction;
import org.chocosgd.common.BadInputException;

/**
 * The privacy that DP-SGD spends, by Rényi accounting with the conversion to (ε, δ) of Balle and
 * others (2020). Every order gives a true bound, and this takes the least. The results are
 * bit-for-bit the same on every machine.
 */
public final class Accountant {
  /** The orders are 1 + 2^(i / OCTAVE), from about 1.001 to 65,537. */
  private static final int OCTAVE = 128;

  private static final int LOWEST = -10 * OCTAVE;
  private static final int HIGHEST = 16 * OCTAVE;

  private static final double MOST_NOISE = 0x1p40;
  private static final double PRECISION = 1.001;

  private Accountant() {}

  /**
   * The ε that these steps spend.
   *
   * @param noiseMultiplier the noise's deviation over the clipping norm
   */
  public static double epsilon(
      double noiseMultiplier, double samplingRate, long steps, double delta) {
    check(samplingRate, steps, delta);
    if (!(noiseMultiplier >= 0)) {
      throw new IllegalArgumentException("a noise multiplier of " + noiseMultiplier);
    } else if (steps == 0 || samplingRate == 0) {
      return 0;
    }
    SampledGaussian step = new SampledGaussian(noiseMultiplier, samplingRate);
    double logDelta = StrictMath.log(delta);
    IntToDoubleFunction bound =
        index -> {
          double order = 1 + StrictMath.pow(2, (double) index / OCTAVE);
          return steps * step.divergence(order)
              + StrictMath.log1p(-1 / order)
              - (logDelta + StrictMath.log(order)) / (order - 1);
        };
    return Math.max(0, least(bound));
  }

  /**
   * The least noise multiplier, to 0.1%, with which these steps spend at most ε. It is 0 where
   * there are no steps.
   *
   * @throws BadInputException if no noise is enough
   */
  public static double noiseFor(double epsilon, double samplingRate, long steps, double delta) {
    check(samplingRate, steps, delta);
    if (!(epsilon > 0 && Double.isFinite(epsilon))) {
      throw new BadInputException("--epsilon must be a number above 0, not " + epsilon);
    } else if (steps == 0 || samplingRate == 0) {
      return 0;
    }
    double low = 1;
    double high = 1;
    if (epsilon(1, samplingRate, steps, delta) <= epsilon) {
      do {
        high = low;
        low /= 2;
      } while (epsilon(low, samplingRate, steps, delta) <= epsilon);
    } else {
      do {
        if (high >= MOST_NOISE) {
          throw new BadInputException(
              "no amount of noise keeps %d steps within --epsilon %s at --delta %s; raise one of the two"
                  .formatted(steps, epsilon, delta));
        }
        low = high;
        high *= 4;
      } while (epsilon(high, samplingRate, steps, delta) > epsilon);
    }
    while (high > PRECISION * low) {
      double middle = Math.sqrt(low * high);
      if (epsilon(middle, samplingRate, steps, delta) <= epsilon) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  }

  /**
   * The bound is a convex function of α over α − 1, so it falls and then rises. High orders cost
   * the most, which is why the search climbs to the minimum before it bisects.
   */
  private static double least(IntToDoubleFunction bound) {
    int low = LOWEST;
    int best = 0;
    double value = bound.applyAsDouble(best);
    while (best < HIGHEST) {
      double next = bound.applyAsDouble(best + OCTAVE);
      if (next >= value) {
        break;
      }
      low = best;
      best += OCTAVE;
      value = next;
    }
    int high = Math.min(HIGHEST, best + OCTAVE);
    while (best - low > 1 || high - best > 1) {
      boolean above = high - best > best - low;
      int probe = above ? (best + high) >> 1 : (low + best) >> 1;
      double found = bound.applyAsDouble(probe);
      if (found < value) {
        low = above ? best : low;
        high = above ? high : best;
        best = probe;
        value = found;
      } else if (above) {
        high = probe;
      } else {
        low = probe;
      }
    }
    return value;
  }

  private static void check(double samplingRate, long steps, double delta) {
    if (!(delta > 0 && delta < 1)) {
      throw new BadInputException("--delta must be above 0 and below 1, not " + delta);
    } else if (!(samplingRate >= 0 && samplingRate <= 1) || steps < 0) {
      throw new IllegalArgumentException(steps + " steps at the rate " + samplingRate);
    }
  }
}
