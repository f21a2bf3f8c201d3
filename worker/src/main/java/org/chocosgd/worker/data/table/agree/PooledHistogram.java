package org.chocosgd.worker.data.table.agree;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.worker.data.DataManifest;

/**
 * All sites' rows in the cells of one column's scale. The sites begin with two cells, for the
 * numbers below 0 and the others, and go on cutting those that are too wide into four. Only counts
 * leave, so masks can hide them, and no slip in a cell can stretch the scale.
 */
final class PooledHistogram {
  private static final int PARTS = 4;
  private static final int BITS_OF_A_CUT = 2;

  /** The keys of doubles from {@code from} on, of which there are 2^bits. */
  private record Cell(long from, int bits, double pooled) {
    long last() {
      return from + ((1L << bits) - 1);
    }

    /** The end that is nearer to 0, which is exact for a small whole number. */
    double value() {
      return valueOf(from >= 0 ? from : last()) + 0.0;
    }

    double width() {
      return valueOf(last()) - valueOf(from);
    }

    Cell part(int index, double rows) {
      int fewer = Math.max(0, bits - BITS_OF_A_CUT);
      return new Cell(from + ((long) index << fewer), fewer, rows);
    }

    int parts() {
      return bits > 1 ? PARTS : 2;
    }
  }

  private final long[] own;
  private List<Cell> cells = List.of(new Cell(Long.MIN_VALUE, 63, 0), new Cell(0, 63, 0));
  private Set<Cell> tooWide = Set.copyOf(cells);

  /**
   * Each run of so many values counts as its middle one, and none as a value that has fewer than so
   * many at or beyond it.
   *
   * @param values this site's, among which NaN is an empty cell
   */
  PooledHistogram(double[] values, int minCount) {
    double[] sorted = Arrays.stream(values).filter(Double::isFinite).sorted().toArray();
    int count = sorted.length < minCount ? 0 : sorted.length;
    int margin = Math.min(minCount - 1, (count - 1) / 2);
    own = new long[count];
    for (int i = 0; i < count; i++) {
      int middle = Math.min(i / minCount, count / minCount - 1) * minCount + minCount / 2;
      own[i] = keyOf(sorted[Math.max(margin, Math.min(count - 1 - margin, middle))] + 0.0);
    }
  }

  /**
   * All workers call it together.
   *
   * @param resolution the cells between the quartiles. Further out, they widen with their distance.
   */
  static void pool(List<PooledHistogram> columns, int resolution, Pool pool) {
    while (columns.stream().anyMatch(column -> !column.tooWide.isEmpty())) {
      double[] counts = columns.stream().flatMapToDouble(PooledHistogram::ownCounts).toArray();
      PrimitiveIterator.OfDouble sums =
          Arrays.stream(pool.sum(Statistic.COLUMN_COUNTS, counts)).iterator();
      columns.forEach(column -> column.cut(sums, resolution));
    }
  }

  private DoubleStream ownCounts() {
    return cells.stream()
        .filter(tooWide::contains)
        .flatMapToDouble(
            cell -> IntStream.range(0, cell.parts()).mapToDouble(i -> ownRows(cell.part(i, 0))));
  }

  private void cut(PrimitiveIterator.OfDouble sums, int resolution) {
    if (tooWide.isEmpty()) {
      return;
    }
    List<Cell> finer = new ArrayList<>();
    for (Cell cell : cells) {
      if (!tooWide.contains(cell)) {
        finer.add(cell);
        continue;
      }
      double all = 0;
      for (int i = 0; i < cell.parts(); i++) {
        double rows = sums.nextDouble();
        DataManifest.require(rows >= 0 && rows == Math.rint(rows), "a count of rows is impossible");
        all += rows;
        if (rows > 0) {
          finer.add(cell.part(i, rows));
        }
      }
      DataManifest.require(cell.pooled == 0 || all == cell.pooled, "counts of rows do not add up");
    }
    cells = finer;
    tooWide = cells.isEmpty() ? Set.of() : tooWide(resolution);
  }

  private Set<Cell> tooWide(int resolution) {
    Distribution all = pooled();
    double median = all.quantile(0.5);
    double range = all.quantile(0.75) - all.quantile(0.25);
    return cells.stream()
        .filter(cell -> cell.bits > 0)
        .filter(
            cell ->
                !(cell.width() * resolution <= Math.max(range, Math.abs(cell.value() - median))))
        .collect(Collectors.toSet());
  }

  Distribution pooled() {
    return with(Cell::pooled);
  }

  /** Without this site's rows. */
  Distribution ofOthers() {
    return with(cell -> Math.max(0, cell.pooled - ownRows(cell)));
  }

  private Distribution with(ToDoubleFunction<Cell> rows) {
    return new Distribution(
        cells.stream().mapToDouble(Cell::value).toArray(),
        cells.stream().mapToDouble(rows).toArray());
  }

  private int ownRows(Cell cell) {
    return upTo(cell.last(), true) - upTo(cell.from, false);
  }

  private int upTo(long key, boolean inclusive) {
    int low = 0;
    for (int high = own.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (own[middle] < key || (inclusive && own[middle] == key)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** Keys are ordered as their doubles are. */
  private static long keyOf(double value) {
    return mirrored(Double.doubleToLongBits(value));
  }

  private static double valueOf(long key) {
    return Double.longBitsToDouble(mirrored(key));
  }

  private static long mirrored(long bits) {
    return bits ^ ((bits >> 63) & Long.MAX_VALUE);
  }
}
