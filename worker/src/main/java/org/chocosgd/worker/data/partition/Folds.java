package org.chocosgd.worker.data.partition;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Permutation;

/** Divides one site's training rows for cross-validation. The rows of a group share a fold. */
public final class Folds {
  // Not the run's seed: runs that are compared must have the same folds.
  private static final long KEY = SeededRandom.of(0, "folds").nextLong();

  private final PartitionedDataset data;
  private final int[] folds;

  private Folds(PartitionedDataset data, int[] folds) {
    this.data = data;
    this.folds = folds;
  }

  /** A group's key alone decides, so sites that share a patient hold that patient out together. */
  public static Folds drawn(PartitionedDataset data, int count) {
    int rows = data.training().count();
    int[] folds = new int[rows];
    Optional<IntToLongFunction> groups = data.training().groups();
    if (groups.isPresent()) {
      Arrays.setAll(
          folds,
          row ->
              new SeededRandom(SeededRandom.key(KEY, groups.get().applyAsLong(row)))
                  .nextInt(count));
    } else {
      for (int fold = 0; fold < count; fold++) {
        for (int row : Permutation.pick(KEY, rows, fold, count, rows)) {
          folds[row] = fold;
        }
      }
    }
    return new Folds(data, folds);
  }

  /** With all rows in the fold of this rank. */
  public static Folds bySite(PartitionedDataset data, int rank) {
    int[] folds = new int[data.training().count()];
    Arrays.fill(folds, rank);
    return new Folds(data, folds);
  }

  public int rowsOutside(int fold) {
    return rows(other -> other != fold).length;
  }

  /**
   * The data with this fold as its test rows.
   *
   * @param totalRows those of all sites outside it
   */
  public PartitionedDataset without(int fold, long totalRows, long orderKey) {
    int[] kept = rows(other -> other != fold);
    return new PartitionedDataset(
        data.schema(),
        "a fold leaves %d training rows here".formatted(kept.length),
        totalRows,
        data.batchSize(),
        data.partition(),
        new PickedRows(data.training(), kept),
        position -> Partition.inPasses(orderKey, kept.length, position),
        new PickedRows(data.training(), rows(other -> other == fold)));
  }

  private int[] rows(IntPredicate ofFold) {
    return IntStream.range(0, folds.length).filter(row -> ofFold.test(folds[row])).toArray();
  }
}
