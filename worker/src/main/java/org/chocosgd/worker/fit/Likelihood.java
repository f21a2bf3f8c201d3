package org.chocosgd.worker.fit;

import java.util.function.IntFunction;

/** A loss that is a negative log-likelihood, so that its Hessian gives standard errors. */
public interface Likelihood extends RowLoss {
  /** Adds each row's part of the gradient to the vector that the function gives for that row. */
  void addScores(double[] beta, IntFunction<double[]> sumOfRow);
}
