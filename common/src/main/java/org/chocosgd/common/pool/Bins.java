package org.chocosgd.common.pool;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The cells of one ordered scale, such as a model's scores, joined into bins that each hold enough
 * rows.
 */
public final class Bins {
  private final int[] centres;
  private final double[] ranks;

  /**
   * The cells from {@code from} to before {@code to}, with the mean and deviation of their rows'
   * cells.
   */
  private record Bin(int from, int to, double rows, double mean, double deviation) {}

  /**
   * @param counted the rows in each cell that count towards a bin's least
   * @param pooled all sites' rows in each cell
   */
  Bins(double[] counted, double[] pooled, int least) {
    centres = new int[counted.length];
    for (Bin bin : cut(counted, least)) {
      Arrays.fill(centres, bin.from, bin.to, (int) Math.round(bin.mean));
    }
    ranks = new double[pooled.length];
    double below = 0;
    for (int cell = 0; cell < pooled.length; cell++) {
      ranks[cell] = below + pooled[cell] / 2;
      below += pooled[cell];
    }
  }

  /** The cell that stands for the whole bin of this one. */
  public int centreOf(int cell) {
    return centres[cell];
  }

  /** How many pooled rows lie below a row in this cell, where those beside it count half. */
  public double rankOf(int cell) {
    return ranks[cell];
  }

  /** A histogram in which each bin's rows are evenly spaced, with the bin's mean and deviation. */
  static double[] blurred(double[] rows, int least) {
    double[] blurred = new double[rows.length];
    for (Bin bin : cut(rows, least)) {
      double spacing = bin.deviation * Math.sqrt(12 / Math.max(1, bin.rows * bin.rows - 1));
      for (int row = 0; row < bin.rows; row++) {
        long cell = Math.round(bin.mean + spacing * (row - (bin.rows - 1) / 2));
        blurred[(int) Math.max(0, Math.min(rows.length - 1, cell))]++;
      }
    }
    return blurred;
  }

  /** Rows that are too few for a last bin join the one before. */
  private static List<Bin> cut(double[] rows, int least) {
    List<Bin> bins = new ArrayList<>();
    double left = Arrays.stream(rows).sum();
    double held = 0;
    int from = 0;
    for (int cell = 0; cell < rows.length; cell++) {
      held += rows[cell];
      left -= rows[cell];
      if (held >= least && (left >= least || left == 0)) {
        bins.add(measure(rows, from, cell + 1, held));
        from = cell + 1;
        held = 0;
      }
    }
    return bins;
  }

  private static Bin measure(double[] rows, int from, int to, double count) {
    double mean = IntStream.range(from, to).mapToDouble(cell -> rows[cell] * cell).sum() / count;
    double scatter =
        IntStream.range(from, to).mapToDouble(cell -> rows[cell] * Math.pow(cell - mean, 2)).sum();
    return new Bin(from, to, count, mean, Math.sqrt(scatter / count));
  }
}
