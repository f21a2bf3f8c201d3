package org.chocosgd.common.session;

import java.util.List;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;

/** One worker's copy of the model, with its data and all that trains it. */
public interface Replica extends AutoCloseable {
  /** The model's own arrays. The final average covers these. */
  List<float[]> weights();

  /** All that training carries from step to step, the weights included. */
  State state();

  /** Starts every edge anew on this graph, as all its workers do now. */
  void rewire(Graph graph);

  /** An upper bound on the length of a message that a neighbour sends during a step. */
  int maxMessageLength();

  @Override
  void close();
}
