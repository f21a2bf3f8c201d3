package org.chocosgd.worker.loop;

import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.metrics.StepReport;

/** Follows the {@link TrainingLoop}, on its thread. Any call may meet a change of workers. */
public interface StepListener<R extends Learner> {
  /** A group is about to train, or has found that it need not. */
  default void onSegment(Session<? extends R> session, Segment segment) {}

  /** The place for what all workers must do before the same step: a checkpoint, or the end. */
  default void beforeStep(Session<? extends R> session) {}

  default void afterStep(Session<? extends R> session, StepReport report) {}

  /** The steps are done, and the model is next. A change of workers repeats this call. */
  default void onTrained(Session<? extends R> session) {}
}
