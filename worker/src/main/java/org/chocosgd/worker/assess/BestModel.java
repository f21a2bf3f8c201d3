package org.chocosgd.worker.assess;

import org.chocosgd.common.state.State;
import org.chocosgd.worker.model.Weights;

/** The weights with the lowest validation loss so far. */
public final class BestModel {
  /** A small table is learnt in tens of steps, so the first candidates come close together. */
  private static final int FIRST_CANDIDATE = 10;

  private static final double GROWTH = 1.25;
  private static final int EVEN_CANDIDATES = 20;

  /** A float counts steps exactly up to here. */
  private static final long STEP_UNIT = 1 << 24;

  private final Weights weights;

  /** The loss, and the step in two parts, which is 0 while there is no model. */
  private final float[] record = new float[3];

  public BestModel(Weights shape) {
    weights =
        new Weights(new float[shape.parameters().length], new float[shape.statistics().length]);
  }

  /**
   * Whether the model after so many steps is validated. It is at the end of a round of {@code
   * every}.
   */
  public static boolean isCandidate(long done, long steps, int every) {
    if (done % every != 0 || done == steps) {
      return false;
    }
    long longest = Math.max(FIRST_CANDIDATE, steps / EVEN_CANDIDATES);
    long next = FIRST_CANDIDATE;
    while (next <= done - every) {
      next += Math.min(longest, (long) ((double) next * (GROWTH - 1)));
    }
    return next <= done;
  }

  public void register(State state) {
    state.shared("best parameters", weights.parameters());
    state.shared("best statistics", weights.statistics());
    state.shared("best loss and step", record);
  }

  /**
   * @param sums the weighted loss, and the weight of the rows; without any row, the latest is the
   *     best
   */
  public void offer(Weights candidate, double[] sums, long step) {
    float loss = sums[1] > 0 ? (float) (sums[0] / sums[1]) : 0;
    if (Float.isFinite(loss) && (step() == 0 || loss < record[0] || sums[1] == 0)) {
      copy(candidate, weights);
      record[0] = loss;
      record[1] = (float) Math.floorDiv(step, STEP_UNIT);
      record[2] = (float) (step % STEP_UNIT);
    }
  }

  public long step() {
    return ((long) record[1]) * STEP_UNIT + (long) record[2];
  }

  public void copyTo(Weights target) {
    if (step() > 0) {
      copy(weights, target);
    }
  }

  private static void copy(Weights from, Weights to) {
    System.arraycopy(from.parameters(), 0, to.parameters(), 0, to.parameters().length);
    System.arraycopy(from.statistics(), 0, to.statistics(), 0, to.statistics().length);
  }
}
