package org.chocosgd.worker.model.math;

import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.Score;

/**
 * The losses that compare each output z with its own target y. Several outputs have the one-hot
 * class as their targets. A single one has the row's quantity, or in {@link #BINARY} its class.
 */
public enum ElementwiseLoss implements Criterion {
  /** The sum of ln(1 + eᶻ) − yz, which is the cross-entropy of a sigmoid. */
  BINARY,
  /** The sum of (z − y)². */
  L2,
  /** The mean of (z − y)². */
  MSE,
  /** The sum of |z − y|. */
  L1,
  /** The mean of |z − y|. */
  MAE;

  @Override
  public Score score(float[] values, Batch batch, int width) {
    return differentiate(values, batch, width);
  }

  @Override
  public Score differentiate(float[] values, Batch batch, int width) {
    int rows = batch.rows();
    boolean quantity = width == 1 && this != BINARY;
    Score hits = quantity ? new Score(rows, 0, 0, 0) : Score.ofRanking(values, batch, width, 0);
    double share = this == MSE || this == MAE ? 1.0 / width : 1;
    double sum = 0;
    for (int row = 0; row < rows; row++) {
      int label = batch.labels()[row];
      for (int j = 0; j < width; j++) {
        double y = quantity ? batch.targets()[row] : label == (width == 1 ? 1 : j) ? 1 : 0;
        double z = values[row * width + j];
        sum += share * loss(z, y);
        values[row * width + j] = (float) (share * slope(z, y) / rows);
      }
    }
    return hits.withLossSum(sum);
  }

  @Override
  public void activate(float[] values, int rows, int width) {
    for (int i = 0; this == BINARY && i < rows * width; i++) {
      values[i] = (float) sigmoid(values[i]);
    }
  }

  private double loss(double z, double y) {
    return switch (this) {
      case BINARY -> Math.max(z, 0) - y * z + StrictMath.log1p(StrictMath.exp(-Math.abs(z)));
      case L2, MSE -> (z - y) * (z - y);
      case L1, MAE -> Math.abs(z - y);
    };
  }

  private double slope(double z, double y) {
    return switch (this) {
      case BINARY -> sigmoid(z) - y;
      case L2, MSE -> 2 * (z - y);
      case L1, MAE -> Math.signum(z - y);
    };
  }

  private static double sigmoid(double z) {
    return 1 / (1 + StrictMath.exp(-z));
  }
}
