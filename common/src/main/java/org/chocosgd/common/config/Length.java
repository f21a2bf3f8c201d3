package org.chocosgd.common.config;

/** How long a run trains. */
public sealed interface Length {
  /** The steps that every worker takes. */
  long steps(double stepsPerEpoch);

  /** Whether the run ends sooner once its validation loss has stopped falling. */
  default boolean endsEarly() {
    return this instanceof ForTable;
  }

  record Epochs(double count) implements Length {
    @Override
    public long steps(double stepsPerEpoch) {
      // The nudge keeps a product that is whole on paper from rounding down.
      return Math.max(1, (long) (count * stepsPerEpoch + 1e-6));
    }
  }

  /** Enough for a table of any size: many passes over a small one, and a few over a large one. */
  record ForTable() implements Length {
    private static final double EPOCHS = 60;
    private static final double FEWEST_STEPS = 1500;
    private static final double MOST_STEPS = 12_000;
    private static final double FEWEST_EPOCHS = 5;

    @Override
    public long steps(double stepsPerEpoch) {
      double usual = Math.max(FEWEST_STEPS, Math.min(MOST_STEPS, EPOCHS * stepsPerEpoch));
      return (long) Math.max(usual, FEWEST_EPOCHS * stepsPerEpoch);
    }
  }

  record Steps(long count) implements Length {
    @Override
    public long steps(double stepsPerEpoch) {
      return count;
    }
  }
}
