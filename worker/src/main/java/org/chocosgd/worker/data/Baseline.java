package org.chocosgd.worker.data;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.jspecify.annotations.Nullable;

/**
 * The cumulative hazard of a row whose network output is 0. Any other row has e^output times as
 * much.
 *
 * @param times a grid that begins at 0. No one patient's time is among them.
 * @param hazards at those times. It is straight between them, and goes on at its mean slope.
 * @param horizon the time of which predictions and figures speak
 */
public record Baseline(List<Double> times, List<Double> hazards, double horizon) {
  public static final Baseline NONE = new Baseline(List.of(), List.of(), 0);

  /**
   * An event at time 0 must still have some chance, so it counts as this share of the first cell
   * later.
   */
  private static final double FIRST_MOMENT = 1e-3;

  /**
   * A row tells how long it was at risk in its last cell only in steps of this share of that cell.
   */
  private static final double SHARE_STEP = 0.25;

  /**
   * Breslow's estimate at the times of a grid. All workers call it together.
   *
   * @param risks e^output of each of this site's rows
   */
  public static List<Double> estimate(
      List<Double> grid, double[] times, double[] events, double[] risks, Pool pool) {
    TimeBins bins = TimeBins.agree(grid, Arrays.stream(times), Statistic.COLUMN_COUNTS, pool);
    int cells = grid.size();
    double[] own = new double[3 * cells];
    for (int row = 0; row < times.length; row++) {
      int cell = bins.cellOf(times[row]);
      double share =
          cell == cells - 1
              ? 1
              : (times[row] - grid.get(cell)) / (grid.get(cell + 1) - grid.get(cell));
      own[cell] += events[row];
      own[cells + cell] += risks[row];
      own[2 * cells + cell] +=
          risks[row]
              * Math.max(SHARE_STEP, Math.min(1, SHARE_STEP * Math.rint(share / SHARE_STEP)));
    }
    double[] all = pool.sum(Statistic.FIT_SUMS, own);
    List<Double> hazards = new ArrayList<>(List.of(0.0));
    double hazard = 0;
    double unshown = 0;
    for (int cell = 0; cell < cells - 1; cell++) {
      double atRisk = Arrays.stream(all, cells + cell + 1, 2 * cells).sum() + all[2 * cells + cell];
      hazard += atRisk > 0 ? all[cell] / atRisk : 0;
      unshown += all[cell];
      // It is straight over so many cells that enough events lie in them.
      if (cell == cells - 2
          || (unshown >= pool.minCount()
              && Arrays.stream(all, cell + 1, cells - 1).sum() >= pool.minCount())) {
        int from = hazards.size() - 1;
        for (int next = from + 1; next <= cell + 1; next++) {
          hazards.add(
              hazards.get(from)
                  + (hazard - hazards.get(from))
                      * (grid.get(next) - grid.get(from))
                      / (grid.get(cell + 1) - grid.get(from)));
        }
        unshown = 0;
      }
    }
    return hazards;
  }

  /** For one that was read from a file or a message. */
  public boolean hasAllParts() {
    return Stream.of(times, hazards)
            .allMatch(list -> list != null && list.stream().allMatch(Objects::nonNull))
        && times.size() > 1
        && times.size() == hazards.size();
  }

  /** The same under {@code --horizon}, which is null if not given. */
  public Baseline until(@Nullable Double time) {
    if (time == null) {
      return this;
    } else if (times.isEmpty()) {
      throw new BadInputException(
          "--horizon is for a survival model, which --time makes; leave it out");
    } else if (!(time > 0 && time <= end())) {
      throw new BadInputException(
          "--horizon must lie within the follow-up, above 0 and at most %s in the units of --time"
              .formatted(BigDecimal.valueOf(end()).stripTrailingZeros().toPlainString()));
    }
    return new Baseline(times, hazards, time);
  }

  public double hazardAt(double given) {
    double time = Math.max(given, FIRST_MOMENT * times.get(1));
    int cell = cellOf(times, time);
    double hazard =
        cell == times.size() - 1
            ? hazards.get(cell) * time / end()
            : hazards.get(cell)
                + (hazards.get(cell + 1) - hazards.get(cell))
                    * (time - times.get(cell))
                    / (times.get(cell + 1) - times.get(cell));
    return Math.max(Double.MIN_NORMAL, hazard);
  }

  /**
   * What must be added to an output for the other baseline to give the same survival; 0 for a task
   * without one.
   */
  public double logRatioTo(Baseline other) {
    return times.isEmpty() ? 0 : StrictMath.log(hazardAt(horizon) / other.hazardAt(horizon));
  }

  /** The chance of no event until the horizon. */
  public double survival(double output) {
    return StrictMath.exp(-hazardAt(horizon) * StrictMath.exp(output));
  }

  /** A cell includes the time at which it ends. The last one has no end. */
  public static int cellOf(List<Double> grid, double time) {
    int place = Collections.binarySearch(grid, time);
    return Math.max(0, place >= 0 ? place - 1 : -place - 2);
  }

  private double end() {
    return times.get(times.size() - 1);
  }
}
