package org.chocosgd.worker.model.math;

import java.util.Objects;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.Score;

/** Softmax and its cross-entropy over rows of logits, back to back. Nothing is clipped. */
public final class Softmax {
  /** Softmax with cross-entropy. */
  public static final Criterion CROSS_ENTROPY =
      new Criterion() {
        @Override
        public Score score(float[] values, Batch batch, int width) {
          return scoreAndApply(values, batch.labels(), batch.rows(), width);
        }

        @Override
        public Score differentiate(float[] values, Batch batch, int width) {
          return scoreAndDifferentiate(values, batch.labels(), batch.rows(), width);
        }

        @Override
        public void activate(float[] values, int rows, int width) {
          apply(values, rows, width);
        }
      };

  private Softmax() {}

  /**
   * Scores the logits, then turns them into probabilities in place. A row's loss is ln Σ_j exp(z_j)
   * − z_label. Of equal logits the earlier class ranks first; a row with no finite loss is a miss.
   */
  public static Score scoreAndApply(float[] logits, int[] labels, int rows, int classes) {
    double lossSum = 0;
    int top1 = 0;
    int top5 = 0;
    for (int row = 0; row < rows; row++) {
      int start = row * classes;
      int label = Objects.checkIndex(labels[row], classes);
      float right = logits[start + label];
      int ahead = Score.ahead(logits, start, classes, label);
      double loss = applyToRow(logits, start, classes) - right;
      lossSum += loss;
      if (Double.isFinite(loss)) {
        top1 += ahead < 1 ? 1 : 0;
        top5 += ahead < 5 ? 1 : 0;
      }
    }
    return new Score(rows, lossSum, top1, top5);
  }

  /**
   * Scores the logits, then overwrites them with ∂(mean loss)/∂z = (softmax(z) − onehot) / rows.
   */
  public static Score scoreAndDifferentiate(float[] logits, int[] labels, int rows, int classes) {
    Score score = scoreAndApply(logits, labels, rows, classes);
    for (int row = 0; row < rows; row++) {
      logits[row * classes + labels[row]] -= 1;
    }
    for (int i = 0; i < rows * classes; i++) {
      logits[i] /= (float) rows;
    }
    return score;
  }

  /** Turns the logits into probabilities in place. */
  public static void apply(float[] logits, int rows, int classes) {
    for (int row = 0; row < rows; row++) {
      applyToRow(logits, row * classes, classes);
    }
  }

  /**
   * Returns ln Σ_j exp(z_j). StrictMath gives bit-for-bit the same results before and after the JIT
   * compiles.
   */
  private static double applyToRow(float[] logits, int start, int classes) {
    float max = Float.NEGATIVE_INFINITY;
    for (int i = start; i < start + classes; i++) {
      max = Math.max(max, logits[i]);
    }
    double sum = 0;
    for (int i = start; i < start + classes; i++) {
      double power = StrictMath.exp((double) logits[i] - max);
      logits[i] = (float) power;
      sum += power;
    }
    for (int i = start; i < start + classes; i++) {
      logits[i] = (float) (logits[i] / sum);
    }
    return max + StrictMath.log(sum);
  }
}
