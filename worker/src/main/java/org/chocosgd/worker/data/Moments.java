package org.chocosgd.worker.data;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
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
