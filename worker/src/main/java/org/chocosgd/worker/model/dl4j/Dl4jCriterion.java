package org.chocosgd.worker.model.dl4j;

import java.util.Arrays;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.Score;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;

/** Any of DL4J's losses with any activation, computed by DL4J itself. */
record Dl4jCriterion(OutputHead head) implements Criterion {
  @Override
  public Score score(float[] values, Batch batch, int width) {
    int rows = batch.rows();
    INDArray before = matrix(values, rows, width);
    double mean =
        head.loss().computeScore(targets(batch, width), before, head.activation(), null, true);
    if (isQuantity(width)) {
      return new Score(rows, mean * rows, 0, 0);
    }
    float[] outputs = Arrays.copyOf(values, rows * width);
    activate(outputs, rows, width);
    return Score.ofRanking(outputs, batch, width, head.threshold()).withLossSum(mean * rows);
  }

  @Override
  public Score differentiate(float[] values, Batch batch, int width) {
    Score score = score(values, batch, width);
    INDArray before = matrix(values, batch.rows(), width);
    INDArray sum =
        head.loss().computeGradient(targets(batch, width), before, head.activation(), null);
    copy(sum.div(batch.rows()), values);
    return score;
  }

  @Override
  public void activate(float[] values, int rows, int width) {
    copy(head.activation().getActivation(matrix(values, rows, width), false), values);
  }

  private boolean isQuantity(int width) {
    return width == 1 && !head.isBinary();
  }

  private INDArray targets(Batch batch, int width) {
    int rows = batch.rows();
    if (isQuantity(width)) {
      return matrix(batch.targets(), rows, 1);
    }
    boolean sparse = head.loss() instanceof LossSparseMCXENT;
    float[] targets = new float[rows * width];
    Arrays.fill(targets, head.hasMargin() ? -1 : 0);
    for (int row = 0; row < rows; row++) {
      int label = batch.labels()[row];
      if (sparse) {
        targets[row] = label;
      } else if (width > 1) {
        targets[row * width + label] = 1;
      } else if (label == 1) {
        targets[row] = 1;
      }
    }
    return matrix(targets, rows, sparse ? 1 : width);
  }

  private static INDArray matrix(float[] values, int rows, int width) {
    return Nd4j.createFromArray(Arrays.copyOf(values, rows * width)).reshape('c', rows, width);
  }

  private static void copy(INDArray matrix, float[] values) {
    float[] rowMajor = matrix.dup('c').data().asFloat();
    System.arraycopy(rowMajor, 0, values, 0, (int) matrix.length());
  }
}
