package org.chocosgd.common.session;

import java.util.List;
import java.util.Map;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.proto.Form;

/**
 * What a session needs of a learner: the state to save and to hand on, and the model at the end.
 * The session knows nothing of how either is computed.
 */
public interface Replica extends AutoCloseable {
  /** All that training carries from step to step. */
  State state();

  /**
   * What all workers' replicas must have in common at step 0, by names that a message can show.
   * Checkpoints store these, so a name's value must last.
   */
  default Map<String, String> fingerprints() {
    return Map.of();
  }

  /**
   * What decides the vectors of {@link #state}, where they change during a run; else empty. It goes
   * wherever that state goes.
   */
  default Form form() {
    return Form.getDefaultInstance();
  }

  /** Makes room for a state of that form. It sends nothing. */
  default void takeForm(Form form) {}

  /**
   * Waits for a round that runs beside the steps. Until the next step, the links and the masks are
   * then the caller's.
   *
   * @throws GroupChangedException if that round was broken off
   */
  default void awaitRound() {}

  /** The same, once the group has ended. */
  default void settle() {}

  /** Starts every edge anew on this graph, as all its workers do now. */
  void rewire(Graph graph);

  /** An upper bound on the length of a message that a neighbour sends during a step. */
  int maxMessageLength();

  /** Ends the steps, and returns what the model is to be made from. */
  State finalState();

  /**
   * Makes the group's model from the final states. All workers call it together, and get the same
   * bits. If it is broken off, it may be called again in another group.
   */
  JointModel makeModel(Pool pool, long steps);

  /** This worker's own arrays, in the order and of the lengths of the model's. */
  List<float[]> weights();

  @Override
  void close();
}
