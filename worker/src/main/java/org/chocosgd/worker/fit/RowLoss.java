package org.chocosgd.worker.fit;

/** The loss of a linear model on one site's rows. */
public interface RowLoss {
  /** The length of β. */
  int size();

  /**
   * The loss at β, then its gradient, and then if it is wanted the lower triangle of its Hessian.
   */
  double[] sums(double[] beta, boolean withHessian);

  /** Zeros, as many as {@link #sums} has. */
  default double[] newSums(boolean withHessian) {
    return new double[1 + size() + (withHessian ? Triangle.size(size()) : 0)];
  }
}
