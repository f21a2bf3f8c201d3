package org.chocosgd.worker.fit;

import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntToLongFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * How the weights of an exact fit vary from sample to sample.
 *
 * @param scatter of the groups' gradients; empty where the rows are independent
 * @param factor multiplies all variances
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record Covariance(Information information, double[][] scatter, double factor) {
  /**
   * Of independent rows.
   *
   * @param dispersion the variance of a linear model's errors, and else 1
   */
  public static Covariance ofRows(Information information, double dispersion) {
    return new Covariance(information, new double[0][], dispersion);
  }

  /**
   * The sandwich of Liang and Zeger (1986), which holds however a group's rows depend on each
   * other. All sites call it together.
   *
   * @param allGroups how many all sites have
   */
  public static Covariance ofGroups(
      Newton.Solution fit,
      Likelihood own,
      IntToLongFunction groupOfRow,
      double allGroups,
      UnaryOperator<double[]> sum) {
    Map<Long, double[]> gradients = new TreeMap<>();
    own.addScores(
        fit.beta(),
        row ->
            gradients.computeIfAbsent(
                groupOfRow.applyAsLong(row), unseen -> new double[own.size()]));
    double[] scatter = new double[Triangle.size(own.size())];
    gradients.values().forEach(gradient -> Triangle.addOuter(gradient, 1, scatter, 0));
    return new Covariance(
        fit.information(),
        Triangle.toMatrix(sum.apply(scatter), 0, own.size()),
        allGroups / (allGroups - 1));
  }

  public boolean isRobust() {
    return scatter.length > 0;
  }

  /** That of cᵀβ. */
  public double standardError(double[] c) {
    double[] solved = information.solve(c);
    double variance =
        isRobust()
            ? IntStream.range(0, c.length)
                .mapToDouble(i -> solved[i] * dot(scatter[i], solved))
                .sum()
            : dot(c, solved);
    return Math.sqrt(factor * variance);
  }

  private static double dot(double[] a, double[] b) {
    return IntStream.range(0, a.length).mapToDouble(i -> a[i] * b[i]).sum();
  }
}
