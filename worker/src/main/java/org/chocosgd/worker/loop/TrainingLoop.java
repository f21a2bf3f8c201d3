package org.chocosgd.worker.loop;

import java.util.List;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.metrics.StepReport;
import org.jspecify.annotations.Nullable;

/** Takes the steps. All else that happens during training is the work of a listener. */
public final class TrainingLoop<R extends Learner> {
  private final List<StepListener<? super R>> listeners;

  private volatile @Nullable R stepping;

  /** The listeners are called in this order. */
  public TrainingLoop(List<StepListener<? super R>> listeners) {
    this.listeners = listeners;
  }

  /** Returns when the steps are done, or the workers have paused. */
  public void run(Session<R> session, Segment segment) {
    R replica = session.replica();
    if (session.isTraining()) {
      replica.onSegment(segment);
    }
    listeners.forEach(listener -> listener.onSegment(session, segment));
    while (prepareStep(session)) {
      StepReport report = step(replica, session.step());
      session.completeStep();
      listeners.forEach(listener -> listener.afterStep(session, report));
    }
    if (session.isTrained()) {
      listeners.forEach(listener -> listener.onTrained(session));
    }
  }

  /** Whether it is in a step, and there not waiting for a peer. Any thread may ask. */
  public boolean isInOwnStep() {
    R now = stepping;
    return now != null && !now.waitsForPeer();
  }

  private StepReport step(R replica, long step) {
    stepping = replica;
    try {
      return replica.step(step);
    } finally {
      stepping = null;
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
