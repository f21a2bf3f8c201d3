package org.chocosgd.worker.data.partition;

import java.util.function.UnaryOperator;

/**
 * Which of the rows that a worker can read are for testing, for validation and for training. Each
 * list ascends.
 */
public sealed interface RowParts permits HoldOut, DrawnParts, GroupedParts {
  int[] test();

  int[] validation();

  int[] training();

  /**
   * This worker's part of the training rows.
   *
   * @param labels gives the class of each of some rows, at the cost of reading them
   */
  default Partition.Share share(
      Partition partition, UnaryOperator<int[]> labels, SamplerConfig sampler) {
    int[] rows = training();
    return partition.assign(rows, () -> labels.apply(rows), sampler);
  }
}
