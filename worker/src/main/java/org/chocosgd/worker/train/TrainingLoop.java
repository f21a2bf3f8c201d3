package org.chocosgd.worker.train;

import java.util.List;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.metrics.StepReport;

/** Takes the steps. All else that happens during training is the work of a listener. */
public final class TrainingLoop<R extends TrainableReplica> {
  private final List<StepListener<? super R>> listeners;

  /** The listeners are called in this order. */
  public TrainingLoop(List<StepListener<? super R>> listeners) {
    this.listeners = listeners;
  }

  /** Returns when the steps are done, or the workers have paused. */
  public void run(Session<R> session, Segment segment) {
    R replica = session.replica();
    listeners.forEach(listener -> listener.onSegment(session, segment));
    while (prepareStep(session)) {
      StepReport report = replica.step(session.step());
      session.completeStep();
      listeners.forEach(listener -> listener.afterStep(session, report));
    }
    if (session.isTrained()) {
      listeners.forEach(listener -> listener.onTrained(session));
    }
  }

  /** Returns false if a listener has ended or paused the training. */
  private boolean prepareStep(Session<R> session) {
    for (StepListener<? super R> listener : listeners) {
      if (session.isTraining()) {
        listener.beforeStep(session);
      }
    }
    return session.isTraining();
  }
}
