package org.chocosgd.worker.data;

import java.util.List;
import java.util.stream.DoubleStream;
import org.chocosgd.common.pool.Bins;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;

/** Moves one site's times on a grid until each cell that is used has enough rows. */
public record TimeBins(List<Double> grid, Bins bins) {
  /** All workers call it together. */
  public static TimeBins agree(List<Double> grid, DoubleStream times, Statistic counts, Pool pool) {
    double[] rows = new double[grid.size()];
    times.forEach(time -> rows[Baseline.cellOf(grid, time)]++);
    return new TimeBins(grid, pool.bin(counts, List.of(rows)).get(0));
  }

  public int cellOf(double time) {
    return bins.centreOf(Baseline.cellOf(grid, time));
  }
}
