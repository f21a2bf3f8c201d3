package org.chocosgd.worker.data;

import java.util.Arrays;
import java.util.List;
import java.util.function.ObjIntConsumer;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;

/**
 * The mean and scatter, Σ (value − mean)², of each column or channel. Unlike sums of squares, these
 * keep their digits where the mean dwarfs the spread. An empty cell counts as its column's mean.
 */
public final class Moments {
  /** A deviation of so few of the mean's last digits is the rounding of a constant's sum. */
  private static final int ROUNDING_ULPS = 16;

  private final long rows;
  private final long[] gaps;
  private final double[] mean;
  private final double[] scatter;
  private final Commonest[] commonest;

  /**
   * The value that most cells of a column have, if there is one, and how many examples have it or
   * another. If only a few have another, the mean gives their values away.
   */
  public record Commonest(double value, long examples, long others) {}

  /**
   * Of so many images.
   *
   * @param pixels of one channel, in all of them
   */
  public static Moments ofImages(long images, long pixels, double[] mean, double[] scatter) {
    Commonest[] none = new Commonest[mean.length];
    Arrays.fill(none, new Commonest(0, 0, images));
    return new Moments(pixels, new long[mean.length], mean, scatter, none);
  }

  /**
   * @param gaps each column's number of empty cells
   */
  public Moments(long rows, long[] gaps, double[] mean, double[] scatter, Commonest[] commonest) {
    this.rows = rows;
    this.gaps = gaps;
    this.mean = mean;
    this.scatter = scatter;
    this.commonest = commonest;
  }

  /**
   * Of the rows {@code first}, {@code first + stride} and so on of a table.
   *
   * @param cells fills an array with a row's values, and NaN for an empty cell
   */
  public static Moments of(
      int rows, int first, int stride, int width, ObjIntConsumer<double[]> cells) {
    double[] mean = new double[width];
    double[] scatter = new double[width];
    double[] values = new double[width];
    long[] gaps = new long[width];
    // The majority vote of Boyer and Moore, whose winners a second pass counts.
    double[] winner = new double[width];
    long[] lead = new long[width];
    long count = 0;
    for (int row = first; row < rows; row += stride) {
      cells.accept(values, row);
      count++;
      for (int i = 0; i < width; i++) {
        if (Double.isNaN(values[i])) {
          gaps[i]++;
          continue;
        }
        // Welford's update.
        double distance = values[i] - mean[i];
        mean[i] += distance / (double) (count - gaps[i]);
        scatter[i] += distance * (values[i] - mean[i]);
        winner[i] = lead[i] == 0 ? values[i] : winner[i];
        lead[i] += values[i] == winner[i] ? 1 : -1;
      }
    }
    long[] same = new long[width];
    for (int row = first; row < rows; row += stride) {
      cells.accept(values, row);
      for (int i = 0; i < width; i++) {
        same[i] += values[i] == winner[i] ? 1 : 0;
      }
    }
    Commonest[] commonest = new Commonest[width];
    for (int i = 0; i < width; i++) {
      long filled = count - gaps[i];
      commonest[i] =
          2 * same[i] > filled
              ? new Commonest(winner[i], same[i], filled - same[i])
              : new Commonest(0, 0, filled);
    }
    return new Moments(count, gaps, mean, scatter, commonest);
  }

  /** With more columns of the same rows behind these. */
  public Moments beside(Moments more) {
    return new Moments(
        rows,
        LongStream.concat(Arrays.stream(gaps), Arrays.stream(more.gaps)).toArray(),
        DoubleStream.concat(Arrays.stream(mean), Arrays.stream(more.mean)).toArray(),
        DoubleStream.concat(Arrays.stream(scatter), Arrays.stream(more.scatter)).toArray(),
        Stream.concat(Arrays.stream(commonest), Arrays.stream(more.commonest))
            .toArray(Commonest[]::new));
  }

  /**
   * The part that the pool lets leave. Cells that are too few count as empty. All workers call it
   * together.
   */
  public Moments admitted(Pool pool) {
    boolean[] whole =
        pool.admitCells(
            Statistic.COLUMN_SUMS, Arrays.stream(commonest).mapToLong(Commonest::others).toArray());
    Moments part = new Moments(rows, gaps.clone(), mean.clone(), scatter.clone(), commonest);
    for (int i = 0; i < whole.length; i++) {
      if (!whole[i]) {
        boolean common = pool.isEnough(commonest[i].examples());
        part.gaps[i] = rows - (common ? commonest[i].examples() : 0);
        part.mean[i] = common ? commonest[i].value() : 0;
        part.scatter[i] = 0;
      }
    }
    return part;
  }

  /**
   * Gives every worker the moments of all that is {@link #admitted}: first the mean, and then the
   * scatter around it.
   */
  public Moments pooled(Pool pool) {
    Moments all = pooledMean(pool);
    double[] around = new double[mean.length];
    Arrays.setAll(
        around, i -> scatter[i] + (double) filled(i) * Math.pow(mean[i] - all.mean[i], 2));
    double[] sums = pool.sum(Statistic.COLUMN_SUMS, around);
    require(Arrays.stream(sums).allMatch(sum -> fitsAFloat(Math.sqrt(sum / (double) all.rows))));
    return new Moments(all.rows, all.gaps, all.mean, sums, new Commonest[0]);
  }

  /**
   * The same without the scatter, which stays at the site. A column with no value has the mean 0.
   */
  public Moments pooledMean(Pool pool) {
    int width = mean.length;
    double[] own = new double[2 * width + 1];
    for (int i = 0; i < width; i++) {
      own[i] = mean[i] * (double) filled(i);
      own[width + i] = (double) gaps[i];
    }
    own[2 * width] = (double) rows;

    double[] sums = pool.sum(Statistic.COLUMN_SUMS, own);
    Moments all =
        new Moments(
            (long) sums[2 * width],
            new long[width],
            new double[width],
            new double[width],
            new Commonest[0]);
    require(all.rows > 0);
    for (int i = 0; i < width; i++) {
      all.gaps[i] = (long) sums[width + i];
      all.mean[i] = sums[i] / (double) Math.max(1, all.filled(i));
      require(all.gaps[i] >= 0 && all.filled(i) >= 0 && fitsAFloat(all.mean[i]));
    }
    return all;
  }

  public long rows() {
    return rows;
  }

  /** The number of a column's cells that are not empty. */
  public long filled(int column) {
    return rows - gaps[column];
  }

  public List<Double> mean() {
    return Arrays.stream(mean).boxed().toList();
  }

  public double deviation(int column) {
    return Math.sqrt(scatter[column] / (double) rows);
  }

  /** What to divide each column by: its standard deviation, or 1 if it is constant. */
  public List<Float> scales() {
    return IntStream.range(0, mean.length)
        .mapToObj(i -> isConstant(i) ? 1f : (float) deviation(i))
        .toList();
  }

  public boolean isConstant(int column) {
    return deviation(column) < Math.max(Float.MIN_NORMAL, ROUNDING_ULPS * Math.ulp(mean[column]));
  }

  private static boolean fitsAFloat(double value) {
    return Float.isFinite((float) value);
  }

  private static void require(boolean condition) {
    if (!condition) {
      throw new RunFailedException("a peer sent malformed sums for normalisation");
    }
  }
}
