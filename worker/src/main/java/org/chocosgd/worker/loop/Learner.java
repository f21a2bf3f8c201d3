package org.chocosgd.worker.loop;

import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.session.Replica;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;

/**
 * What a session runs. It has state, takes steps and gives a model: a network, a script, or any
 * other way to fit one.
 */
public interface Learner extends Replica {
  Plan plan();

  Layout layout();

  /** Whether its scores count right answers, and so give an accuracy. */
  default boolean countsHits() {
    return false;
  }

  /** When its rounds come, as far as that is known. */
  RoundSchedule schedule();

  /** The steps end here, ahead of the plan. All workers call it together. */
  default void endEarly(long steps) {}

  /** A group is about to take steps. All its workers call it together. */
  default void onSegment(Segment segment) {}

  /** Takes this step, counted from 0. */
  StepReport step(long step);

  /** Whether the present step is held up by another worker. Any thread may ask. */
  boolean waitsForPeer();
}
