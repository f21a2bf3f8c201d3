package org.chocosgd.common.rule;

import org.chocosgd.common.topology.Graph;

/** A way for all workers to get one mean of their vectors, to the bit. */
interface Mean {
  /**
   * Replaces a fragment's values, which are at the start of the array, with the mean. If a change
   * of workers breaks that off, the values are lost, and nothing else has changed.
   */
  void take(float[] values, Fragment fragment, long step);

  void rewire(Graph graph);

  /** Drops what it has kept of this worker's earlier values. */
  default void forgetError() {}

  int maxMessageLength();
}
