package org.chocosgd.common.collective;

/** An all-reduce of vectors of one length. */
public interface FloatSum {
  /** Replaces the values with their sum over all workers. */
  void sum(float[] values);

  int maxMessageLength();
}
