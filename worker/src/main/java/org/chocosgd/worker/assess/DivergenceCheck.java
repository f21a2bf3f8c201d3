package org.chocosgd.worker.assess;

import java.util.Locale;
import org.chocosgd.common.DivergedException;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.output.Units;
import org.chocosgd.worker.task.Task;

/**
 * Finds a model that has diverged without overflowing: its loss has grown, or its units have died
 * and it guesses again. Unless asked, it judges only the end of a run of some length, since
 * training often recovers from an early spike.
 */
public final class DivergenceCheck {
  private static final int SHORTEST_RUN = 100;
  private static final int RECENT_STEPS = 20;

  /** Times the loss of the task's guess. A model that has merely learnt nothing stays near 1. */
  private static final double LIMIT = 4;

  /** In the same terms: what shows that a model has learnt, and that it has forgotten. */
  private static final double LEARNT = 0.6;

  private static final double GUESSING = 0.95;

  /** So many examples that chance does not take their mean loss from one of those to the other. */
  private static final int STRETCH = 2000;

  private double first;
  private double recent;
  private long seen;
  private long done;
  private Score stretch = Score.NONE;
  private Score lastStretch = Score.NONE;
  private Score bestStretch = Score.NONE;

  public void onStep(StepReport step) {
    done = step.done();
    first = seen == 0 ? step.score().loss() : first;
    recent += (step.score().loss() - recent) / (double) Math.min(++seen, RECENT_STEPS);
    stretch = stretch.plus(step.score());
    if (stretch.count() >= STRETCH && seen % RECENT_STEPS == 0) {
      lastStretch = stretch;
      if (bestStretch.count() == 0 || stretch.loss() < bestStretch.loss()) {
        bestStretch = stretch;
      }
      stretch = Score.NONE;
    }
  }

  public void check(Task task) {
    if (done >= SHORTEST_RUN) {
      task.guess().ifPresent(this::judge);
    }
  }

  /**
   * Whether the weights that gave this loss seem neither to have run away nor to have forgotten
   * what they had learnt.
   */
  public boolean isSound(double loss, Task.Guess guess) {
    return loss <= (hasLearnt(guess) ? (LEARNT + GUESSING) / 2 : LIMIT) * guess.loss();
  }

  private boolean hasLearnt(Task.Guess guess) {
    return bestStretch.count() > 0 && bestStretch.loss() < LEARNT * guess.loss();
  }

  /** For a run that is not worth the wait. A loss that began high and falls is let be. */
  public void checkEarly(Task task) {
    if (seen >= RECENT_STEPS && recent > first) {
      task.guess().ifPresent(this::judge);
    }
  }

  private void judge(Task.Guess guess) {
    boolean forgot = forgot(guess);
    if (forgot || recent > LIMIT * guess.loss()) {
      throw new DivergedException(
          String.format(
              Locale.ROOT,
              "the training loss grew%s to %.3g, where guessing gives %.3g",
              forgot ? " from " + Units.digits(bestStretch.loss(), 3) : "",
              recent,
              guess.loss()));
    }
  }

  /** A model that is too sure of itself has a guess's loss too, but keeps most of its accuracy. */
  private boolean forgot(Task.Guess guess) {
    return hasLearnt(guess)
        && Math.min(recent, lastStretch.loss()) > GUESSING * guess.loss()
        && lastStretch.accuracy() < (guess.accuracy() + bestStretch.accuracy()) / 2;
  }
}
