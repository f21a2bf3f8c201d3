package org.chocosgd.worker.learner;

import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.loop.Learner;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.output.Units;
import org.chocosgd.worker.privacy.PrivacyBudget;

/**
 * Ends the steps when the privacy budget is spent. That is before the last step if some were taken
 * twice, after a crash or a loss.
 */
public final class PrivacyListener implements StepListener<Learner> {
  private final Supplier<PrivacyBudget> budget;
  private final Consumer<String> notices;
  private final BooleanSupplier beganTheRun;

  /** The steps that some worker has spent beyond those that the model has. */
  private long lost;

  /**
   * @param beganTheRun whether this site had a part in the agreement on the data, and so has had a
   *     budget before
   */
  public PrivacyListener(
      Supplier<PrivacyBudget> budget, BooleanSupplier beganTheRun, Consumer<String> notices) {
    this.beganTheRun = beganTheRun;
    this.budget = budget;
    this.notices = notices;
  }

  @Override
  public void onSegment(Session<? extends Learner> session, Segment segment) {
    long before = lost;
    lost = segment.tree().max(Math.max(0, budget.get().spentSteps() - segment.firstStep()));
    if (beganTheRun.getAsBoolean()) {
      budget.get().requireOwnCount(segment.firstStep() + lost);
    }
    budget.get().raiseTo(segment.firstStep() + lost);
    if (lost > before) {
      notices.accept(
          "the privacy budget has paid for %s that the model does not have, so the run ends after step %d"
              .formatted(
                  Units.count(lost, "step"),
                  Math.max(segment.firstStep(), session.replica().plan().steps() - lost)));
    }
  }

  @Override
  public void beforeStep(Session<? extends Learner> session) {
    if (lost > 0 && session.step() + lost >= session.replica().plan().steps()) {
      session.finishTraining();
    }
  }
}
