package org.chocosgd.worker.assess;

import java.util.Locale;
import org.chocosgd.common.DivergedException;
import org.chocosgd.worker.model.Score;

/**
 * Finds a ruined model where the loss of a guess is not known, as for a regression or a script. The
 * yardstick is the loss with which the training began.
 */
public final class RunawayLoss {
  /** One batch alone may be an easy one, and one alone may hold an outlier. */
  private static final int FEW_STEPS = 3;

  private static final int LASTING_STEPS = 20;

  /** Times the yardstick: up to where a loss is sound, and from where it has run away. */
  private static final double SOUND = 2;

  private static final double GROWTH = 100;

  /** Some losses begin at 0, such as the distance from a teacher with the same weights. */
  private double yardstick = 1;

  private int measured;
  private int stepsAbove;
  private double latest;

  /**
   * @param startLoss what {@link #startLoss} gave before a resume, or 0
   */
  public RunawayLoss(double startLoss) {
    if (startLoss > 0) {
      yardstick = startLoss;
      measured = FEW_STEPS;
    }
  }

  /** It is 0 until it is known. */
  public double startLoss() {
    return measured < FEW_STEPS ? 0 : yardstick;
  }

  /**
   * A step without a loss, or one that overflowed and is skipped, says nothing.
   *
   * @return whether the weights that gave this loss seem sound
   */
  public boolean add(Score step) {
    if (!Double.isFinite(step.loss())) {
      return measured == 0;
    }
    latest = step.loss();
    if (measured < FEW_STEPS) {
      measured++;
      yardstick = Math.max(yardstick, Math.abs(latest));
    }
    stepsAbove = latest > GROWTH * yardstick ? stepsAbove + 1 : 0;
    return latest <= SOUND * yardstick;
  }

  /** During the training, which may recover from a spike. */
  public void checkLasting() {
    check(LASTING_STEPS);
  }

  /** After the last step. */
  public void checkFinal() {
    check(FEW_STEPS);
  }

  private void check(int steps) {
    if (stepsAbove >= steps) {
      throw new DivergedException(
          String.format(
              Locale.ROOT,
              "the training loss grew to %.3g, and was over %.0f times that of the start for %d steps",
              latest,
              GROWTH,
              stepsAbove));
    }
  }
}
