package org.chocosgd.common.session;

import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.membership.Group;
import org.chocosgd.proto.Checkpoint;

/** What a {@link Session} runs. */
public interface Training<R extends Replica> {
  /** Builds a replica at step 0. All workers make the same calls of the agreement. */
  R build(Agreement agreement);

  /** The workers have changed, or have met for the first time. */
  void onGroup(Group group);

  /** Takes steps for as long as {@link Session#isTraining}. */
  void train(Session<R> session, Segment segment);

  /**
   * All workers of the group hold the result, and may use its tree once more. A change repeats this
   * call.
   */
  default void onResult(FinalAverage average, Segment segment) {}

  /** What this worker has spent so far, for a checkpoint. */
  Checkpoint.Totals totals();
}
