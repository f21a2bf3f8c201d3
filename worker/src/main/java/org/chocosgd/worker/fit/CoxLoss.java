package org.chocosgd.worker.fit;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The partial likelihood of Cox (1972) on one site's rows, with tied events as in Efron (1977). A
 * sum of these over the sites is stratified by site, so no time has to leave one. The bias has no
 * effect on it.
 */
public final class CoxLoss implements Likelihood {
  private final Design design;

  /** The rows that share a time, the latest first. */
  private final List<Tie> ties = new ArrayList<>();

  @SuppressWarnings("ArrayRecordComponent")
  private record Tie(int[] events, int[] censored) {}

  /** Takes one of a tie's events, which sees a risk set that lacks this share of them all. */
  @FunctionalInterface
  private interface Term {
    void accept(int tie, double gone, double risk, double[] meanInputs);
  }

  /**
   * @param events 1 for a row whose time ended in the event, and else 0
   */
  public CoxLoss(Design design, double[] times, double[] events) {
    this.design = design;
    IntStream.range(0, design.rows())
        .boxed()
        .collect(Collectors.groupingBy(row -> times[row], TreeMap::new, Collectors.toList()))
        .descendingMap()
        .values()
        .forEach(
            rows ->
                ties.add(
                    new Tie(
                        rows.stream().filter(row -> events[row] > 0).mapToInt(row -> row).toArray(),
                        rows.stream()
                            .filter(row -> events[row] <= 0)
                            .mapToInt(row -> row)
                            .toArray())));
  }

  @Override
  public int size() {
    return design.width();
  }

  @Override
  public double[] sums(double[] beta, boolean withHessian) {
    double[] sums = newSums(withHessian);
    double[] scores = scores(beta);
    double[] risks = Arrays.stream(scores).map(StrictMath::exp).toArray();
    // For each tie, the hazard that it adds for its events, and for all other rows at risk.
    double[][] hazards = new double[ties.size()][2];
    forEachTerm(
        risks,
        withHessian,
        (tie, gone, risk, mean) -> {
          sums[0] += StrictMath.log(risk);
          hazards[tie][0] += (1 - gone) / risk;
          hazards[tie][1] += 1 / risk;
          Triangle.addOuter(mean, -1, sums, 1 + size());
        });
    double earlier = 0;
    for (int tie = ties.size() - 1; tie >= 0; tie--) {
      for (int kind = 0; kind < 2; kind++) {
        for (int row : rowsOf(tie, kind)) {
          double expected = risks[row] * (earlier + hazards[tie][kind]);
          sums[0] -= (1 - kind) * scores[row];
          design.addTo(row, expected - (1 - kind), sums, 1);
          if (withHessian) {
            design.addOuterTo(row, expected, sums, 1 + size());
          }
        }
      }
      earlier += hazards[tie][1];
    }
    return sums;
  }

  /** The score residuals of Lin and Wei (1989). */
  @Override
  public void addScores(double[] beta, IntFunction<double[]> sumOfRow) {
    double[] risks = Arrays.stream(scores(beta)).map(StrictMath::exp).toArray();
    // The hazards as above, times the mean inputs, whose last is 1; and then the events' mean of
    // those.
    double[][][] means = new double[ties.size()][3][size()];
    forEachTerm(
        risks,
        true,
        (tie, gone, risk, mean) -> {
          for (int i = 0; i < mean.length; i++) {
            means[tie][0][i] += mean[i] * (1 - gone) / risk;
            means[tie][1][i] += mean[i] / risk;
            means[tie][2][i] += mean[i] / ties.get(tie).events.length;
          }
        });
    double[] earlier = new double[size()];
    int bias = size() - 1;
    for (int tie = ties.size() - 1; tie >= 0; tie--) {
      for (int kind = 0; kind < 2; kind++) {
        for (int row : rowsOf(tie, kind)) {
          double[] sum = sumOfRow.apply(row);
          design.addTo(
              row, risks[row] * (earlier[bias] + means[tie][kind][bias]) - (1 - kind), sum, 0);
          for (int i = 0; i < sum.length; i++) {
            sum[i] +=
                (1 - kind) * means[tie][2][i] - risks[row] * (earlier[i] + means[tie][kind][i]);
          }
        }
      }
      for (int i = 0; i < earlier.length; i++) {
        earlier[i] += means[tie][1][i];
      }
    }
  }

  private int[] rowsOf(int tie, int kind) {
    return kind == 0 ? ties.get(tie).events : ties.get(tie).censored;
  }

  /** Less the highest, so that no risk overflows. */
  private double[] scores(double[] beta) {
    double[] scores =
        IntStream.range(0, design.rows()).mapToDouble(row -> design.dot(row, beta, 0)).toArray();
    double highest = Arrays.stream(scores).max().orElse(0);
    return Arrays.stream(scores).map(score -> score - highest).toArray();
  }

  /**
   * @param withMeans false leaves the mean inputs empty
   */
  private void forEachTerm(double[] risks, boolean withMeans, Term term) {
    double[] later = new double[size()];
    double[] tied = new double[size()];
    double[] mean = new double[withMeans ? size() : 0];
    int bias = size() - 1;
    for (int tie = 0; tie < ties.size(); tie++) {
      int[] events = ties.get(tie).events;
      for (int row : ties.get(tie).censored) {
        design.addTo(row, risks[row], later, 0);
      }
      for (int row : events) {
        design.addTo(row, risks[row], tied, 0);
      }
      for (int event = 0; event < events.length; event++) {
        double gone = (double) event / events.length;
        double risk = later[bias] + (1 - gone) * tied[bias];
        Arrays.setAll(mean, i -> (later[i] + (1 - gone) * tied[i]) / risk);
        term.accept(tie, gone, risk, mean);
      }
      for (int row : events) {
        design.addTo(row, risks[row], later, 0);
      }
      if (events.length > 0) {
        Arrays.fill(tied, 0);
      }
    }
  }
}
