package org.chocosgd.worker.data.partition;

import java.util.function.UnaryOperator;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.Dataset;

/**
 * Fills batches with training rows that the caller has drawn, in place of the partition's order.
 */
public final class DrawnRows {
  private final Dataset data;
  private final int count;
  private int[] drawn = new int[0];

  /** The position, in the data's terms, of the first drawn row. */
  private long origin;

  /**
   * @param adapt puts data in a network's terms
   */
  public DrawnRows(PartitionedDataset rows, UnaryOperator<Dataset> adapt) {
    count = rows.training().count();
    data = adapt.apply(rows.inOrder(position -> drawn[(int) (position - origin)]));
  }

  /** The rows to draw from. */
  public int count() {
    return count;
  }

  public Batch newBatch(int capacity) {
    return data.newBatch(capacity);
  }

  /**
   * Fills the batch with as many as fit of rows[from] and those after it.
   *
   * @param key decides how images are cropped and mirrored
   */
  public void fill(int[] rows, int from, long key, Batch batch) {
    drawn = rows;
    origin = key >>> 2;
    data.fillTraining(
        new BatchRange(0, origin + from, Math.min(batch.capacity(), rows.length - from), false),
        batch);
  }
}
