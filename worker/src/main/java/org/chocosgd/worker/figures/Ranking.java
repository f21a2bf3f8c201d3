package org.chocosgd.worker.figures;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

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

  void add(double score, double positive, double negative) {
    double[] both = counts.computeIfAbsent(score, unseen -> new double[2]);
    both[0] += positive;
    both[1] += negative;
    positives += positive;
    negatives += negative;
  }

  /** Writes two counts for each of so many bins, which are equally wide in the logit. */
  void writeHistogram(int bins, double[] out, int at) {
    counts.forEach(
        (score, both) -> {
          double place = (StrictMath.log(score / (1 - score)) / WIDEST_LOGIT + 1) / 2;
          int bin = (int) Math.max(0, Math.min(bins - 1, place * bins));
          out[at + 2 * bin] += both[0];
          out[at + 2 * bin + 1] += both[1];
        });
  }

  void addHistogram(int bins, double[] in, int at) {
    for (int bin = 0; bin < bins; bin++) {
      if (in[at + 2 * bin] + in[at + 2 * bin + 1] > 0) {
        add(
            Estimate.sigmoid(((2.0 * bin + 1) / bins - 1) * WIDEST_LOGIT),
            in[at + 2 * bin],
            in[at + 2 * bin + 1]);
      }
    }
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
    double fewer = Math.min(positives, negatives);
    if (auc <= 0 || auc >= 1 || fewer < 2) {
      // The rows show no spread, so only their number can bound the figure.
      return Estimate.wilson(auc, fewer);
    }
    double variance =
        (positiveSquares / positives - auc * auc) / (positives - 1)
            + (negativeSquares / negatives - auc * auc) / (negatives - 1);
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
      found += both[0];
      called += both[0] + both[1];
      sum += both[0] * found / called;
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
        points.add(List.of(rounded(x), rounded(y)));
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
        points.add(List.of(rounded(group[0] / group[2]), rounded(group[1] / group[2]), group[2]));
        Arrays.fill(group, 0);
      }
    }
    return points;
  }

  private static double rounded(double share) {
    return Math.rint(1e4 * share) / 1e4;
  }
}
