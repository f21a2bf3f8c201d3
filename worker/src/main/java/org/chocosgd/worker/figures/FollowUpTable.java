package org.chocosgd.worker.figures;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.pool.Bins;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.TimeBins;

/**
 * All sites' rows, counted by their score, their time and whether it ended in the event. Each bin
 * of scores and each bin of times holds enough rows.
 */
final class FollowUpTable {
  private static final int SCORES = 128;

  /** The scale of the scores covers so many deviations on each side of their mean. */
  private static final double REACH = 4;

  private final List<Double> grid;
  private final double mean;
  private final double step;

  /**
   * For each cell of the grid, whether most of its rows end with it, as at whole months or at the
   * end of a study.
   */
  private final BitSet atEnd = new BitSet();

  private final double[] own;
  private final double[] all;

  /** All workers call it together. */
  FollowUpTable(List<FollowUp> rows, List<Double> grid, Pool pool) {
    this.grid = grid;
    double[] sums =
        pool.sum(
            Statistic.TEST_SUMS,
            rows.size(),
            rows.stream().mapToDouble(FollowUp::score).sum(),
            rows.stream().mapToDouble(row -> row.score() * row.score()).sum());
    mean = sums[1] / Math.max(1, sums[0]);
    step =
        2
            * REACH
            / SCORES
            * Math.sqrt(Math.max(1e-12, sums[2] / Math.max(1, sums[0]) - mean * mean));

    double[] histogram = new double[SCORES];
    rows.forEach(row -> histogram[scoreCell(row)]++);
    Bins scores = pool.bin(Statistic.TEST_COUNTS, List.of(histogram)).get(0);
    TimeBins times =
        TimeBins.agree(
            grid, rows.stream().mapToDouble(FollowUp::time), Statistic.TEST_COUNTS, pool);
    own = new double[SCORES * grid.size() * 2];
    for (FollowUp row : rows) {
      int kind = row.event() ? 1 : 0;
      own[(scores.centreOf(scoreCell(row)) * grid.size() + times.cellOf(row.time())) * 2 + kind]++;
    }
    all = pool.sum(Statistic.TEST_COUNTS, own);
    double[] onGrid = new double[grid.size()];
    rows.stream()
        .filter(row -> row.time() > 0 && grid.contains(row.time()))
        .forEach(row -> onGrid[Baseline.cellOf(grid, row.time())]++);
    double[] lead =
        pool.sum(
            Statistic.TEST_COUNTS,
            Arrays.stream(onGrid)
                .map(count -> pool.isEnough((long) count) ? 2 * count : 0)
                .toArray());
    IntStream.range(0, all.length).forEach(cell -> lead[cell / 2 % grid.size()] -= all[cell]);
    IntStream.range(0, lead.length).filter(time -> lead[time] > 0).forEach(atEnd::set);
  }

  private int scoreCell(FollowUp row) {
    return (int) Math.max(0, Math.min(SCORES - 1, (row.score() - mean) / step + SCORES / 2.0));
  }

  List<FollowUp> all() {
    return rows(cell -> all[cell]);
  }

  /** Without this site's rows. */
  List<FollowUp> others() {
    return rows(cell -> all[cell] - own[cell]);
  }

  /** Events stand in the middle of their cell, and half of its other rows end before them. */
  private List<FollowUp> rows(IntToDoubleFunction count) {
    List<FollowUp> rows = new ArrayList<>();
    for (int cell = 0; cell < all.length; cell++) {
      boolean event = cell % 2 == 1;
      int time = cell / 2 % grid.size();
      int score = cell / 2 / grid.size();
      double start = grid.get(time);
      double width =
          time + 1 < grid.size() ? grid.get(time + 1) - start : start - grid.get(time - 1);
      double[] places =
          atEnd.get(time)
              ? new double[] {1}
              : event ? new double[] {0.5} : new double[] {0.25, 0.75};
      for (int i = 0; i < places.length && count.applyAsDouble(cell) > 0; i++) {
        rows.add(
            new FollowUp(
                places[i] == 1 ? grid.get(time + 1) : start + places[i] * width,
                event,
                mean + (score + 0.5 - SCORES / 2.0) * step,
                count.applyAsDouble(cell) / places.length));
      }
    }
    return rows;
  }
}
