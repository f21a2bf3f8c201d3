package org.chocosgd.worker.data.partition;

import java.util.Arrays;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Rows;

/**
 * Parts that each row draws by a hash of its own values. Adding or removing a row then moves no
 * other, which differential privacy needs. The parts have the sizes of a {@link HoldOut} only on
 * average.
 */
public final class DrawnParts implements RowParts {
  private static final long KEY = SeededRandom.of(0, "parts by row").nextLong();

  private final HoldOut sizes;
  private final long[] hashes;

  /**
   * @param hashes one for each row. Rows that share one stay together.
   */
  public DrawnParts(HoldOut sizes, long[] hashes) {
    this.sizes = sizes;
    this.hashes = hashes;
  }

  /**
   * Draws the part of each row from its own values.
   *
   * @param all the rows, not yet scaled
   * @param inputs the values in one
   */
  public static DrawnParts of(HoldOut sizes, Rows all, int inputs) {
    float[] values = new float[inputs];
    long[] hashes = new long[all.count()];
    for (int row = 0; row < hashes.length; row++) {
      all.copy(row, values, 0);
      long hash =
          SeededRandom.key(
              SeededRandom.key(KEY, all.label(row)), Float.floatToIntBits(all.target(row)));
      for (float value : values) {
        hash = SeededRandom.key(hash, Float.floatToIntBits(value));
      }
      hashes[row] = hash;
    }
    return new DrawnParts(sizes, hashes);
  }

  @Override
  public int[] test() {
    return rows().filter(this::isTested).toArray();
  }

  @Override
  public int[] validation() {
    return rows().filter(row -> !isTested(row) && isValidated(row)).toArray();
  }

  @Override
  public int[] training() {
    return rows().filter(row -> !isTested(row) && !isValidated(row)).toArray();
  }

  @Override
  public Partition.Share share(
      Partition partition, UnaryOperator<int[]> labels, SamplerConfig sampler) {
    if (partition.kind() != Partition.Kind.FIXED) {
      return RowParts.super.share(partition, labels, sampler);
    }
    int[] own =
        Arrays.stream(training())
            .filter(row -> draw(row, 2, sampler.workers()) == sampler.shareIndex())
            .toArray();
    return Partition.OWN.assign(own, () -> labels.apply(own), sampler);
  }

  private IntStream rows() {
    return IntStream.range(0, hashes.length);
  }

  private boolean isTested(int row) {
    return sizes.testRows() > 0 && draw(row, 0, 10) == 0;
  }

  private boolean isValidated(int row) {
    return sizes.validationRows() > 0 && draw(row, 1, 10) == 0;
  }

  private int draw(int row, int purpose, int choices) {
    return Math.floorMod(SeededRandom.key(hashes[row], purpose), choices);
  }
}
