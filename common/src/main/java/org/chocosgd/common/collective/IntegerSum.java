package org.chocosgd.common.collective;

/** An all-reduce of integers, whose result does not depend on the order in which they are added. */
public interface IntegerSum {
  /**
   * Replaces the values with their sum over all workers. A change of workers leaves them in any
   * state.
   *
   * @param step names the message in a complaint
   */
  void sum(long[] values, long step);

  /** The workers whose values a sum covers. */
  int workers();
}
