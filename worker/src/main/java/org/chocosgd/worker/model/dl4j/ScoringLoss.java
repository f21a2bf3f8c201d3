package org.chocosgd.worker.model.dl4j;

import java.util.Objects;
import org.bytedeco.javacpp.FloatPointer;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.Score;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;

/**
 * Takes the place of the network's loss inside the engine, never in a saved model. DL4J's
 * cross-entropy clips each example's loss at 23, which hides divergence, sums the gradient where we
 * need its mean, and would need a second forward pass for the accuracy.
 */
final class ScoringLoss extends LossMCXENT {
  private static final long serialVersionUID = 1L;

  private final int classes;
  private final float[] values;
  private final transient Criterion criterion;
  private transient @Nullable Batch batch;
  private transient Score score = Score.NONE;

  ScoringLoss(Criterion criterion, int capacity, int classes) {
    this.criterion = criterion;
    this.classes = classes;
    values = new float[Math.multiplyExact(capacity, classes)];
  }

  /** Sets the labels of the next backward pass. */
  void expect(Batch batch) {
    this.batch = batch;
  }

  /** The score of the last backward pass. */
  Score score() {
    return score;
  }

  @Override
  public INDArray computeGradient(
      INDArray labels, INDArray preOutput, IActivation activationFn, INDArray mask) {
    int rows = preOutput.rows();
    INDArray delta = preOutput.dup('c');
    FloatPointer memory = Nd4jRuntime.memory(delta);
    memory.get(values, 0, rows * classes);
    score = criterion.differentiate(values, Objects.requireNonNull(batch), classes);
    memory.put(values, 0, rows * classes);
    return delta;
  }

  /** DL4J asks for this right after the gradient. */
  @Override
  public double computeScore(
      INDArray labels,
      INDArray preOutput,
      IActivation activationFn,
      INDArray mask,
      boolean average) {
    return average ? score.loss() : score.lossSum();
  }
}
