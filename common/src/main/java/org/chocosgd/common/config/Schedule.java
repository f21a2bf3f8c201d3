package org.chocosgd.common.config;

import java.util.List;

/** The learning rate over a run. */
public sealed interface Schedule {
  /** The rate at its peak. */
  double lr();

  /** The rate for a step, counted from 0. */
  double rate(long step, long totalSteps);

  record Constant(double lr) implements Schedule {
    @Override
    public double rate(long step, long totalSteps) {
      return lr;
    }
  }

  /** A schedule that begins with a linear warm-up, and ends below its peak. */
  sealed interface Decaying extends Schedule {
    /** A share of the run. */
    double warmup();

    double decayFactor();
  }

  /**
   * After the warm-up, half a cosine wave down to {@code decayFactor} of the peak at the last step.
   */
  record Cosine(double lr, double warmup, double decayFactor) implements Decaying {
    @Override
    public double rate(long step, long totalSteps) {
      double rising = warmup * totalSteps;
      if (step + 1 <= rising) {
        return lr * (step + 1) / rising;
      }
      double wave = (1 + StrictMath.cos(Math.PI * (step + 1 - rising) / (totalSteps - rising))) / 2;
      return lr * (decayFactor + (1 - decayFactor) * wave);
    }
  }

  /** After the warm-up, a drop by a factor at each point, which is a share of the run. */
  record Stepwise(double lr, double warmup, List<Double> decayAt, double decayFactor)
      implements Decaying {
    @Override
    public double rate(long step, long totalSteps) {
      double rate = lr * Math.min(1, (step + 1) / (warmup * totalSteps));
      for (double point : decayAt) {
        if (step >= point * totalSteps) {
          rate *= decayFactor;
        }
      }
      return rate;
    }
  }
}
