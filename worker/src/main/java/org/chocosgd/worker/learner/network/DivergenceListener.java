package org.chocosgd.worker.learner.network;

import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.assess.DivergenceCheck;
import org.chocosgd.worker.assess.RunawayLoss;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.task.Task;
import org.jspecify.annotations.Nullable;

/** Ends a run whose loss has run away, and says until which step its weights were sound. */
final class DivergenceListener implements StepListener<NetworkLearner> {
  private final boolean early;
  private DivergenceCheck check = new DivergenceCheck();
  private final RunawayLoss runaway;
  private Task.@Nullable Guess guess;
  private long discardedSteps;

  /**
   * @param early whether to judge at every step, and not only after the last
   */
  DivergenceListener(boolean early, double startLoss) {
    this.early = early;
    runaway = new RunawayLoss(startLoss);
  }

  double startLoss() {
    return runaway.startLoss();
  }

  /** The losses of a model that was dropped say nothing of the one that replaced it. */
  @Override
  public void onSegment(Session<? extends NetworkLearner> session, Segment segment) {
    guess = task(session).guess().orElse(null);
    if (session.discardedSteps() > discardedSteps) {
      discardedSteps = session.discardedSteps();
      check = new DivergenceCheck();
    }
  }

  @Override
  public void afterStep(Session<? extends NetworkLearner> session, StepReport report) {
    check.onStep(report);
    if (guess == null ? runaway.add(report.score()) : check.isSound(report.score().loss(), guess)) {
      session.markSound(report.done() - 1);
    }
    runaway.checkLasting();
    if (early) {
      check.checkEarly(task(session));
    }
  }

  @Override
  public void onTrained(Session<? extends NetworkLearner> session) {
    check.check(task(session));
    runaway.checkFinal();
  }

  private static Task task(Session<? extends NetworkLearner> session) {
    return Task.of(session.replica().schema());
  }
}
