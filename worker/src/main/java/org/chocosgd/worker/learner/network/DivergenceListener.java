package org.chocosgd.worker.learner.network;

import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.assess.DivergenceCheck;
import org.chocosgd.worker.assess.RunawayLoss;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.task.Task;

/** Ends a run whose loss has run away. */
final class DivergenceListener implements StepListener<NetworkLearner> {
  private final boolean early;
  private DivergenceCheck check = new DivergenceCheck();
  private final RunawayLoss runaway = new RunawayLoss();
  private boolean hasGuess;
  private long discardedSteps;

  /**
   * @param early whether to judge at every step, and not only after the last
   */
  DivergenceListener(boolean early) {
    this.early = early;
  }

  /** The losses of a model that was dropped say nothing of the one that replaced it. */
  @Override
  public void onSegment(Session<? extends NetworkLearner> session, Segment segment) {
    hasGuess = task(session).guess().isPresent();
    if (session.discardedSteps() > discardedSteps) {
      discardedSteps = session.discardedSteps();
      check = new DivergenceCheck();
    }
  }

  @Override
  public void afterStep(Session<? extends NetworkLearner> session, StepReport report) {
    check.onStep(report);
    if (!hasGuess) {
      runaway.add(report.score());
      runaway.checkLasting();
    }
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
