package org.chocosgd.worker.data.partition;

import java.util.Arrays;
import java.util.BitSet;
import java.util.DoubleSummaryStatistics;
import java.util.function.IntToDoubleFunction;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;
import org.jspecify.annotations.Nullable;

/**
 * Parts that never split a group of rows. They have the sizes of a {@link HoldOut} only on average.
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared, and boxing would cost memory.
public record GroupedParts(int[] test, int[] validation, int[] training) implements RowParts {
  private static final double TENTH = 0.1;

  /**
   * Divides the rows.
   *
   * @param groups gives each row's key
   * @param named the test rows, or null to draw them. The other rows of their groups are in no
   *     part.
   */
  public static GroupedParts of(HoldOut sizes, IntToLongFunction groups, @Nullable BitSet named) {
    int[] all = IntStream.range(0, sizes.rows()).toArray();
    int[] test =
        named != null
            ? named.stream().toArray()
            : draw(all, groups, sizes.testRows() > 0 ? TENTH : 0, "test");
    int[] rest = apartFrom(test, all, groups);
    int[] validation = draw(rest, groups, sizes.validationRows() > 0 ? TENTH : 0, "validation");
    return new GroupedParts(test, validation, apartFrom(validation, rest, groups));
  }

  /**
   * The rows of about this share of the groups: of at least one, and never of all. A group's key
   * alone decides, so sites that share a patient hold that patient out together.
   */
  static int[] draw(int[] rows, IntToLongFunction groups, double share, String purpose) {
    long key = SeededRandom.of(0, purpose + " groups").nextLong();
    IntToDoubleFunction lot =
        row -> new SeededRandom(SeededRandom.key(key, groups.applyAsLong(row))).nextDouble();
    DoubleSummaryStatistics lots = Arrays.stream(rows).mapToDouble(lot).summaryStatistics();
    double limit = Math.min(Math.max(share, lots.getMin()), Math.nextDown(lots.getMax()));
    return Arrays.stream(rows)
        .filter(row -> share > 0 && lot.applyAsDouble(row) <= limit)
        .toArray();
  }

  /** The rows that are in no group of the taken ones. */
  static int[] apartFrom(int[] taken, int[] rows, IntToLongFunction groups) {
    long[] keys = Arrays.stream(taken).mapToLong(groups).sorted().toArray();
    return Arrays.stream(rows)
        .filter(row -> Arrays.binarySearch(keys, groups.applyAsLong(row)) < 0)
        .toArray();
  }
}
