package org.chocosgd.worker.data.partition;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.Permutation;

/**
 * The rows that a worker keeps out of training: a tenth for testing where the data has no test
 * split, and a tenth of the rest for validation. Both are spread over the file.
 */
public record HoldOut(int rows, int testRows, int validationRows) implements RowParts {
  // Not the run's seed: runs that are compared must be tested on the same rows.
  private static final long KEY = SeededRandom.of(0, "held-out rows").nextLong();

  /** Rows that one worker tests on must be out of training on all that read the same rows. */
  public static HoldOut of(
      DataSurvey.Shard shard, List<DataSurvey.Shard> all, int sharers, DataConfig config) {
    boolean forTesting =
        !shard.getHasTestRows()
            || all.stream()
                .anyMatch(
                    other ->
                        !other.getHasTestRows()
                            && other.getFingerprint().equals(shard.getFingerprint()));
    return of(shard.getRows(), sharers, forTesting && !config.table().allRows(), config.validate());
  }

  public static HoldOut of(int rows, int sharers, boolean forTesting, boolean forValidation) {
    int test = forTesting ? tenth(rows, sharers) : 0;
    return new HoldOut(rows, test, forValidation ? tenth(rows - test, sharers) : 0);
  }

  /** None if a tenth would leave one of the workers who share the rows without any. */
  private static int tenth(int rows, int sharers) {
    return rows - rows / 10 >= sharers ? rows / 10 : 0;
  }

  public int trainingRows() {
    return rows - testRows - validationRows;
  }

  @Override
  public int[] test() {
    return Permutation.pick(KEY, rows, 0, 1, testRows);
  }

  @Override
  public int[] validation() {
    return Permutation.pick(KEY, rows, testRows, 1, testRows + validationRows);
  }

  @Override
  public int[] training() {
    BitSet held = new BitSet(rows);
    Arrays.stream(test()).forEach(held::set);
    Arrays.stream(validation()).forEach(held::set);
    return IntStream.range(0, rows).filter(row -> !held.get(row)).toArray();
  }
}
