package org.chocosgd.worker.model;

import org.chocosgd.worker.data.Batch;

/**
 * Sums over some examples: their loss, and how many had the right class first or in the top five.
 */
public record Score(long count, double lossSum, long top1, long top5) {
  public static final Score NONE = new Score(0, 0, 0, 0);

  /** The score of weights that are not finite. */
  public static Score diverged(int count) {
    return new Score(count, Double.NaN, 0, 0);
  }

  /**
   * Counts the hits among rows of outputs, and no loss. Of equal outputs the earlier class ranks
   * first. A single output means class 1 above the threshold, and class 0 otherwise.
   */
  public static Score ofRanking(float[] outputs, Batch batch, int width, float threshold) {
    int top1 = 0;
    int top5 = 0;
    for (int row = 0; row < batch.rows(); row++) {
      int label = batch.labels()[row];
      if (!Float.isFinite(outputs[row * width + (width == 1 ? 0 : label)])) {
        continue;
      }
      int ahead =
          width > 1
              ? ahead(outputs, row * width, width, label)
              : (outputs[row] > threshold) != (label == 1) ? 1 : 0;
      top1 += ahead < 1 ? 1 : 0;
      top5 += ahead < 5 ? 1 : 0;
    }
    return new Score(batch.rows(), 0, top1, top5);
  }

  /** How many of a row's classes rank before the label. */
  public static int ahead(float[] outputs, int start, int width, int label) {
    float right = outputs[start + label];
    int ahead = 0;
    for (int j = 0; j < width; j++) {
      if (outputs[start + j] > right || (outputs[start + j] == right && j < label)) {
        ahead++;
      }
    }
    return ahead;
  }

  public Score withLossSum(double sum) {
    return new Score(count, sum, top1, top5);
  }

  public Score plus(Score other) {
    return new Score(
        count + other.count, lossSum + other.lossSum, top1 + other.top1, top5 + other.top5);
  }

  public double loss() {
    return lossSum / count;
  }

  /** Capped, as JSON has no infinity. */
  public double perplexity() {
    return Math.min(StrictMath.exp(loss()), Double.MAX_VALUE);
  }

  public double accuracy() {
    return (double) top1 / count;
  }

  public double top5Accuracy() {
    return (double) top5 / count;
  }
}
