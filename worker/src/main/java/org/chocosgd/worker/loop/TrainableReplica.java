package org.chocosgd.worker.loop;

import org.chocosgd.common.session.Replica;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;

/** A replica as the training loop sees it. */
public interface TrainableReplica extends Replica {
  Plan plan();

  Layout layout();

  /** Whether its scores count right answers, and so give an accuracy. */
  default boolean countsHits() {
    return false;
  }

  /** Takes this step, counted from 0. */
  StepReport step(long step);

  /** Whether the present step is held up by another worker. Any thread may ask. */
  default boolean waitsForPeer() {
    return false;
  }
}
