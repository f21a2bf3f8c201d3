package org.chocosgd.worker.figures;

import java.util.Arrays;
import java.util.List;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Harrell's C-index: of the pairs of rows in which one is known to have had its event first, the
 * share in which that one has the higher score.
 */
final class Concordance {
  private final List<FollowUp> rows;
  private final double[] scores;

  /**
   * For each row, the pairs that it is in, and those of them that are in the right order; first
   * those in which it has the earlier event.
   */
  private final double[][] pairs;

  private final double[][] right;

  private Concordance(List<FollowUp> rows) {
    this.rows = rows;
    scores = rows.stream().mapToDouble(FollowUp::score).distinct().sorted().toArray();
    pairs = new double[2][rows.size()];
    right = new double[2][rows.size()];
    List<List<Integer>> ties =
        List.copyOf(
            IntStream.range(0, rows.size())
                .boxed()
                .collect(
                    Collectors.groupingBy(
                        rows::get, () -> new TreeMap<>(FollowUp.BY_TIME), Collectors.toList()))
                .values());
    sweep(ties, true);
    sweep(ties, false);
  }

  /**
   * A pair is counted at the site of its earlier event, whose exact score says most. The variance
   * is the infinitesimal jackknife's.
   *
   * @param others what this site knows of the other sites' rows
   * @param sum adds this site's sums to the others'
   */
  static @Nullable Estimate of(
      List<FollowUp> own, List<FollowUp> others, UnaryOperator<double[]> sum) {
    Concordance counted = new Concordance(Stream.concat(own.stream(), others.stream()).toList());
    double[] sums = new double[6];
    for (int row = 0; row < own.size(); row++) {
      double pairs = counted.pairs[0][row] + counted.pairs[1][row];
      double right = counted.right[0][row] + counted.right[1][row];
      sums[0] += counted.pairs[0][row];
      sums[1] += counted.right[0][row];
      sums[2] += pairs * pairs;
      sums[3] += pairs * right;
      sums[4] += right * right;
      sums[5] += own.get(row).event() ? 1 : 0;
    }
    double[] all = sum.apply(sums);
    if (all[0] == 0) {
      return null;
    }
    double index = all[1] / all[0];
    double variance = (all[4] - 2 * index * all[3] + index * index * all[2]) / (all[0] * all[0]);
    // Without any spread in the rows, only the number of events can bound the figure.
    return index <= 0 || index >= 1 || all[5] < 2
        ? Estimate.wilson(index, all[5])
        : Estimate.onLogitScale(index, Math.max(0, variance));
  }

  /** Forwards, each row meets the earlier events. Backwards, each event meets the later rows. */
  private void sweep(List<List<Integer>> ties, boolean forwards) {
    // A Fenwick tree of the rows that have been passed, by their scores.
    double[] tree = new double[scores.length + 1];
    for (int i = 0; i < ties.size(); i++) {
      List<Integer> tie = ties.get(forwards ? i : ties.size() - 1 - i);
      boolean events = rows.get(tie.get(0)).event();
      double passed = below(tree, scores.length);
      for (int row : forwards || events ? tie : List.<Integer>of()) {
        double lower = (below(tree, rank(row)) + below(tree, rank(row) + 1)) / 2;
        pairs[forwards ? 1 : 0][row] = passed;
        right[forwards ? 1 : 0][row] = forwards ? passed - lower : lower;
      }
      for (int row : !forwards || events ? tie : List.<Integer>of()) {
        for (int node = rank(row) + 1; node < tree.length; node += node & -node) {
          tree[node] += rows.get(row).rows();
        }
      }
    }
  }

  private int rank(int row) {
    return Arrays.binarySearch(scores, rows.get(row).score());
  }

  private static double below(double[] tree, int rank) {
    double sum = 0;
    for (int node = rank; node > 0; node -= node & -node) {
      sum += tree[node];
    }
    return sum;
  }
}
