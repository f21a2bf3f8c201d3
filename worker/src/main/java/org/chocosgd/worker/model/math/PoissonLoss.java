package org.chocosgd.worker.model.math;

import java.util.function.DoubleUnaryOperator;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.Score;

/**
 * Half the Poisson deviance of a row's events, where the output is the logarithm of their rate.
 * With a baseline hazard as the exposure, it is the likelihood of a proportional-hazards model.
 *
 * @param exposure of a row with this time at risk
 */
public record PoissonLoss(DoubleUnaryOperator exposure) implements Criterion {
  @Override
  public Score score(float[] values, Batch batch, int width) {
    return differentiate(values, batch, width);
  }

  @Override
  public Score differentiate(float[] values, Batch batch, int width) {
    int rows = batch.rows();
    double sum = 0;
    for (int row = 0; row < rows; row++) {
      double events = batch.targets()[row];
      double logMean = StrictMath.log(exposure.applyAsDouble(batch.times()[row])) + values[row];
      double mean = StrictMath.exp(logMean);
      sum += mean - events + (events > 0 ? events * (StrictMath.log(events) - logMean) : 0);
      values[row] = (float) ((mean - events) / rows);
    }
    return new Score(rows, sum, 0, 0);
  }

  @Override
  public void activate(float[] values, int rows, int width) {
    // The output stays a logarithm.
  }
}
