package org.chocosgd.worker.figures;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.TreeMap;
import org.chocosgd.common.pool.Bins;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;

/** How many rows of a class, and how many others, got each score for that class. */
final class Ranking {
  /** A histogram covers the logits from minus this to this. */
  private static final double WIDEST_LOGIT = 14;

  private static final int CURVE_POINTS = 100;
  private static final int CALIBRATION_GROUPS = 10;

  /** The highest score first, with the positives and the negatives that have it. */
  private final NavigableMap<Double, double[]> counts = new TreeMap<>(Comparator.reverseOrder());

  private double positives;
  private double negatives;

  /**
   * Of pooled rows, the positives' mean rank less the negatives'. It keeps the order inside the
   * bins.
   */
  private OptionalDouble rankGap = OptionalDouble.empty();

  /**
   * Up to so many rows at one score are a bin, whose rows had scores of their own. More are true
   * ties.
   */
  private int largestBin = 1;

  void add(double score, double positive, double negative) {
    double[] both = counts.computeIfAbsent(score, unseen -> new double[2]);
    both[0] += positive;
    both[1] += negative;
    positives += positive;
    negatives += negative;
  }

  /**
   * Adds all sites' rows to empty rankings. A site sends its positives and negatives in each bin of
   * the pool, and the sum of each kind's ranks.
   *
   * @param cells of the scale, which are equally wide in the logit
   */
  static void pool(List<Ranking> own, int cells, Pool pool, List<Ranking> all) {
    List<Bins> bins =
        pool.bin(
            Statistic.TEST_COUNTS, own.stream().map(ranking -> ranking.histogram(cells)).toList());
    double[] binned = new double[2 * cells * own.size()];
    double[] ranks = new double[2 * own.size()];
    for (int i = 0; i < own.size(); i++) {
      for (Map.Entry<Double, double[]> rows : own.get(i).counts.entrySet()) {
        int cell = cell(rows.getKey(), cells);
        for (int kind = 0; kind < 2; kind++) {
          binned[2 * (i * cells + bins.get(i).centreOf(cell)) + kind] += rows.getValue()[kind];
          ranks[2 * i + kind] += rows.getValue()[kind] * bins.get(i).rankOf(cell);
        }
      }
    }
    double[] allBinned = pool.sum(Statistic.TEST_COUNTS, binned);
    double[] allRanks = pool.sum(Statistic.TEST_SUMS, ranks);
    for (int i = 0; i < all.size(); i++) {
      Ranking ranking = all.get(i);
      for (int cell = 0, at = 2 * i * cells; cell < cells; cell++, at += 2) {
        if (allBinned[at] + allBinned[at + 1] > 0) {
          ranking.add(
              Estimate.sigmoid(((2.0 * cell + 1) / cells - 1) * WIDEST_LOGIT),
              allBinned[at],
              allBinned[at + 1]);
        }
      }
      ranking.largestBin = 2 * pool.minCount() - 1;
      ranking.rankGap =
          OptionalDouble.of(
              allRanks[2 * i] / ranking.positives - allRanks[2 * i + 1] / ranking.negatives);
    }
  }

  private double[] histogram(int cells) {
    double[] rows = new double[cells];
    counts.forEach((score, both) -> rows[cell(score, cells)] += both[0] + both[1]);
    return rows;
  }

  private static int cell(double score, int cells) {
    double place = (StrictMath.log(score / (1 - score)) / WIDEST_LOGIT + 1) / 2;
    return (int) Math.max(0, Math.min(cells - 1, place * cells));
  }

  /**
   * Gives how far a row with a score moves the AUC: the share of the other kind that it beats, less
   * the AUC, over the rows of its own kind.
   */
  Influence influence() {
    NavigableMap<Double, double[]> above = new TreeMap<>();
    double[] sum = new double[2];
    double area = 0;
    for (Map.Entry<Double, double[]> entry : counts.entrySet()) {
      double[] both = entry.getValue();
      above.put(entry.getKey(), new double[] {sum[0] + both[0] / 2, sum[1] + both[1] / 2});
      area += both[1] * (sum[0] + both[0] / 2) / positives / negatives;
      Arrays.setAll(sum, kind -> sum[kind] + both[kind]);
    }
    double auc = area;
    return (score, positive) -> {
      Map.Entry<Double, double[]> lower = above.floorEntry(score);
      Map.Entry<Double, double[]> higher = above.ceilingEntry(score);
      boolean takesLower =
          higher == null || (lower != null && score - lower.getKey() <= higher.getKey() - score);
      double[] rows = Objects.requireNonNull(takesLower ? lower : higher).getValue();
      return positive
          ? (1 - rows[1] / negatives - auc) / positives
          : (rows[0] / positives - auc) / negatives;
    };
  }

  /** See {@link #influence}. */
  @FunctionalInterface
  interface Influence {
    double of(double score, boolean positive);
  }

  boolean hasBothKinds() {
    return positives > 0 && negatives > 0;
  }

  /**
   * The chance that a positive row outscores a negative one, with the variance of DeLong and others
   * (1988).
   */
  Estimate auc() {
    double auc = 0;
    double positiveSquares = 0;
    double negativeSquares = 0;
    double positivesAbove = 0;
    double negativesAbove = 0;
    for (double[] both : counts.values()) {
      double beaten = 1 - (negativesAbove + both[1] / 2) / negatives;
      double beating = (positivesAbove + both[0] / 2) / positives;
      auc += both[0] * beaten;
      positiveSquares += both[0] * beaten * beaten;
      negativeSquares += both[1] * beating * beating;
      positivesAbove += both[0];
      negativesAbove += both[1];
    }
    auc /= positives;
    double variance =
        (positiveSquares / positives - auc * auc) / (positives - 1)
            + (negativeSquares / negatives - auc * auc) / (negatives - 1);
    if (rankGap.isPresent() && auc > 0 && auc < 1) {
      auc = Math.max(0, Math.min(1, 0.5 + rankGap.getAsDouble() / (positives + negatives)));
    }
    double fewer = Math.min(positives, negatives);
    if (auc <= 0 || auc >= 1 || fewer < 2) {
      // The rows show no spread, so only their number can bound the figure.
      return Estimate.wilson(auc, fewer);
    }
    return Estimate.onLogitScale(auc, Math.max(0, variance));
  }

  /**
   * The mean precision at the positives' scores, with the binomial interval of Boyd, Eng and Page
   * (2013).
   */
  Estimate averagePrecision() {
    double sum = 0;
    double found = 0;
    double called = 0;
    for (double[] both : counts.values()) {
      double rows = both[0] + both[1];
      if (rows > largestBin) {
        sum += both[0] * (found + both[0]) / (called + rows);
      } else {
        // The mean over all orders of the bin's rows.
        for (int above = 0; above < rows; above++) {
          sum +=
              both[0]
                  / rows
                  * (found + 1 + above * (both[0] - 1) / Math.max(1, rows - 1))
                  / (called + above + 1);
        }
      }
      found += both[0];
      called += rows;
    }
    return Estimate.wilson(Math.min(1, sum / positives), positives);
  }

  /** Pairs of 1 − specificity and sensitivity, from (0, 0) to (1, 1). */
  List<List<Double>> roc() {
    List<List<Double>> points = new ArrayList<>(List.of(List.of(0.0, 0.0)));
    double x = 0;
    double y = 0;
    double drawn = 0;
    for (double[] both : counts.values()) {
      x += both[1] / negatives;
      y += both[0] / positives;
      if (x + y - drawn >= 2.0 / CURVE_POINTS && x + y < 2 - 1e-9) {
        drawn = x + y;
        points.add(List.of(Curves.rounded(x), Curves.rounded(y)));
      }
    }
    points.add(List.of(1.0, 1.0));
    return points;
  }

  /**
   * For groups of about equally many rows: their mean score, their share of positives, and their
   * number.
   */
  List<List<Double>> calibration() {
    double rows = positives + negatives;
    double groups = Math.max(2, Math.min(CALIBRATION_GROUPS, Math.floor(rows / 20)));
    List<List<Double>> points = new ArrayList<>();
    double[] group = new double[3];
    double seen = 0;
    for (Map.Entry<Double, double[]> entry : counts.descendingMap().entrySet()) {
      double count = entry.getValue()[0] + entry.getValue()[1];
      group[0] += count * entry.getKey();
      group[1] += entry.getValue()[0];
      group[2] += count;
      seen += count;
      if (seen >= rows * (points.size() + 1) / groups) {
        points.add(
            List.of(
                Curves.rounded(group[0] / group[2]),
                Curves.rounded(group[1] / group[2]),
                group[2]));
        Arrays.fill(group, 0);
      }
    }
    return points;
  }

  List<List<Double>> decision() {
    return Curves.decision(
        threshold -> {
          double[] shares = new double[2];
          counts
              .headMap(threshold, true)
              .values()
              .forEach(
                  both ->
                      Arrays.setAll(
                          shares, kind -> shares[kind] + both[kind] / (positives + negatives)));
          return shares;
        });
  }

  /** For each score: itself, its positives and its negatives. */
  List<double[]> scores() {
    return counts.entrySet().stream()
        .map(rows -> new double[] {rows.getKey(), rows.getValue()[0], rows.getValue()[1]})
        .toList();
  }
}
