package org.chocosgd.worker.data.partition;

import java.util.Arrays;
import java.util.Objects;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;

/** Fills batches from a worker's rows, in its partition's order. */
public record PartitionedDataset(
    Schema schema,
    String description,
    long totalRows,
    int batchSize,
    Partition partition,
    Rows training,
    Partition.Order order,
    Rows test)
    implements Dataset {
  @Override
  public void fillTraining(BatchRange range, Batch batch) {
    if (training.count() == 0) {
      // A site that is left out of a fold takes its steps on blank rows, which count for nothing.
      Arrays.fill(batch.features(), 0);
    } else if (training.copiesInParallel()) {
      slots(training, range.rows()).forEach(slot -> fillSlot(range.first() + slot, batch, slot));
    } else {
      // A stream would allocate at every step.
      for (int slot = 0; slot < range.rows(); slot++) {
        fillSlot(range.first() + slot, batch, slot);
      }
    }
    batch.setRows(range.rows());
  }

  /** Under a shuffle, each worker keeps all rows. */
  @Override
  public long localRows() {
    return partition.kind() == Partition.Kind.SHUFFLE ? 0 : training.count();
  }

  @Override
  public boolean holdsOwnData() {
    return !partition.shared();
  }

  /** A table, as a network takes it that may have been built for other files. */
  public PartitionedDataset inTermsOf(Schema network) {
    return new PartitionedDataset(
        network,
        description,
        totalRows,
        batchSize,
        partition,
        training.inTermsOf(network),
        order,
        test.inTermsOf(network));
  }

  /** With the training rows as the file has them. */
  public PartitionedDataset inFileOrder() {
    return inOrder(position -> (int) position);
  }

  /** Whether each worker holds the rows of all. */
  public boolean holdsAllRows() {
    return partition.kind() == Partition.Kind.SHUFFLE;
  }

  PartitionedDataset inOrder(Partition.Order other) {
    return new PartitionedDataset(
        schema, description, totalRows, batchSize, partition, training, other, test);
  }

  /** The same data, with some of its training rows in place of the test rows. */
  public PartitionedDataset testedOn(int[] rows) {
    return new PartitionedDataset(
        schema,
        description,
        totalRows,
        batchSize,
        partition,
        training,
        order,
        new PickedRows(training, rows));
  }

  @Override
  public long[] classCounts() {
    long[] counts = new long[schema.classes().size()];
    for (int row = 0; row < training.count() && counts.length > 0; row++) {
      counts[training.label(row)]++;
    }
    return counts;
  }

  @Override
  public int testBatches() {
    return (int) (((long) test.count() + batchSize - 1) / batchSize);
  }

  @Override
  public void fillTest(int index, Batch batch) {
    int first = Objects.checkIndex(index, testBatches()) * batchSize;
    int rows = Math.min(batchSize, test.count() - first);
    slots(test, rows)
        .forEach(
            slot -> {
              test.copy(first + slot, batch.features(), offset(slot));
              label(test, first + slot, batch, slot);
            });
    batch.setRows(rows);
  }

  @Override
  public void close() {
    // The rows are on the heap, and no file stays open.
  }

  private void fillSlot(long position, Batch batch, int slot) {
    int row = order.row(position);
    training.copyForTraining(row, position, batch.features(), offset(slot));
    label(training, row, batch, slot);
  }

  private static IntStream slots(Rows rows, int count) {
    IntStream slots = IntStream.range(0, count);
    return rows.copiesInParallel() ? slots.parallel() : slots;
  }

  private int offset(int slot) {
    return slot * schema.input().size();
  }

  private static void label(Rows rows, int row, Batch batch, int slot) {
    batch.labels()[slot] = rows.label(row);
    batch.targets()[slot] = rows.target(row);
    batch.times()[slot] = rows.time(row);
  }
}
