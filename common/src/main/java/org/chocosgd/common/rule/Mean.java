package org.chocosgd.common.rule;

import org.chocosgd.common.topology.Graph;

/** A way for all workers to get one mean of their vectors, to the bit. */
interface Mean {
  /**
   * Replaces the values with the mean. If a change of workers breaks that off, the values are lost,
   * and nothing else has changed.
   */
  void take(float[] values, long step);

  void rewire(Graph graph);

  /** Drops what it has kept of this worker's earlier values. */
  default void forgetError() {}

  int maxMessageLength();
}
