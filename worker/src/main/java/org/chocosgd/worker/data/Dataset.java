package org.chocosgd.worker.data;

/** One worker's data, once all have agreed on it. One thread uses it at a time. */
public interface Dataset extends AutoCloseable {
  Schema schema();

  /** One line for the log: the rows held here and in all, and the partition. */
  String description();

  /** The number of training rows on all workers together. */
  long totalRows();

  /** An empty batch for this data. */
  default Batch newBatch(int capacity) {
    return new Batch(schema().input(), capacity);
  }

  /** Fills the batch. The same range always gives the same rows. */
  void fillTraining(BatchRange range, Batch batch);

  /** The same for a step, counted from 0, in a run whose batches are all full. */
  default void fillTraining(long step, Batch batch) {
    fillTraining(BatchRange.of(step, batch.capacity()), batch);
  }

  /**
   * How many of this worker's training rows each class has. Empty for text and for a regression.
   */
  default long[] classCounts() {
    return new long[0];
  }

  /** This worker's part of {@link #totalRows}; 0 where that is not known. */
  default long localRows() {
    return 0;
  }

  /** Whether the workers brought data of their own, as opposed to dealing out one set. */
  default boolean holdsOwnData() {
    return false;
  }

  /** The number of batches that cover this worker's test rows. It may be zero. */
  int testBatches();

  /** Fills a test batch. The last one may be short. */
  void fillTest(int index, Batch batch);

  @Override
  void close();
}
