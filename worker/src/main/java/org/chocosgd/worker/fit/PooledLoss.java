package org.chocosgd.worker.fit;

import java.util.Arrays;
import java.util.function.UnaryOperator;

/**
 * The loss on all sites' rows, with a ridge. All sites evaluate it together.
 *
 * @param sum adds this site's sums to the others'
 * @param ridge for each weight, λ of its penalty λβ² / 2
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record PooledLoss(RowLoss own, UnaryOperator<double[]> sum, double[] ridge) {
  /**
   * The loss and its derivatives at β.
   *
   * @param hessian empty where it was not wanted
   */
  public record Point(double[] beta, double loss, double[] gradient, double[][] hessian) {
    /** β + step·direction. */
    public double[] moved(double step, double[] direction) {
      double[] next = new double[beta.length];
      Arrays.setAll(next, i -> beta[i] + step * direction[i]);
      return next;
    }
  }

  public Point at(double[] beta, boolean withHessian) {
    double[] all = sum.apply(own.sums(beta, withHessian));
    int size = beta.length;
    double loss = all[0];
    double[] gradient = Arrays.copyOfRange(all, 1, 1 + size);
    double[][] hessian = Triangle.toMatrix(all, 1 + size, withHessian ? size : 0);
    for (int i = 0; i < size; i++) {
      loss += ridge[i] * beta[i] * beta[i] / 2;
      gradient[i] += ridge[i] * beta[i];
      if (withHessian) {
        hessian[i][i] += ridge[i];
      }
    }
    return new Point(beta, loss, gradient, hessian);
  }
}
