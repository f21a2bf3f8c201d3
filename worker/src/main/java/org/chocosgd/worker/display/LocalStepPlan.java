package org.chocosgd.worker.display;

/**
 * A rank for PowerSGD with the local steps that suit it. The movement of several steps has a higher
 * rank than one gradient, so four times the steps get twice the rank.
 */
public record LocalStepPlan(int rank, int bits, int steps) {
  /** The most local steps that were measured to cost under a point of accuracy. */
  private static final int MOST_STEPS = 16;

  private static final int FEWER_BITS = 6;

  public LocalStepPlan next() {
    return new LocalStepPlan(2 * rank, Math.min(bits, FEWER_BITS), 4 * steps);
  }

  /** Whether {@link #next} can still be recommended. */
  public boolean keepsAccuracy() {
    return 4 * steps <= MOST_STEPS;
  }

  public String compressor() {
    return "lowrank:" + rank + ":" + bits;
  }

  public String flags() {
    return "--compressor " + compressor() + (steps == 1 ? "" : " --gossip-every " + steps);
  }
}
