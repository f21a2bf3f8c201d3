package org.chocosgd.common.session;

import org.chocosgd.common.membership.Group;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Setup;

/** What a {@link Session} runs. */
public interface Training<R extends Replica> {
  /**
   * Settles with all other workers what their replicas are to be built from. The session adds the
   * version, and what the replicas confirm.
   */
  Setup agree(Pool pool);

  /**
   * Builds a replica at step 0, whether or not this worker had a part in the setup. It sends
   * nothing.
   */
  R build(Setup setup);

  /** The workers have changed, or have met for the first time. */
  void onGroup(Group group);

  /** Takes steps for as long as {@link Session#isTraining}. */
  void train(Session<R> session, Segment segment);

  /** The model exists. It is the time to save it, as anything may happen to the run afterwards. */
  void onModel(JointModel model);

  /** The model of {@link #onModel} was that of a smaller side, and is not the run's. */
  void onModelDropped();

  /**
   * Pools the tests of the model. All workers of the group call it together, and a change may
   * repeat it.
   */
  void assess(JointModel model, Segment segment);

  /** What this worker has spent so far, for a checkpoint. */
  Checkpoint.Totals totals();
}
