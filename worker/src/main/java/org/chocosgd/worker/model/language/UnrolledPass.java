package org.chocosgd.worker.model.language;

import java.nio.FloatBuffer;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.math.DropoutMask;
import org.jspecify.annotations.Nullable;

/**
 * One pass over a batch. Engines work time-major: position t·rows + r is word t of row r.
 *
 * @param state each layer's h and then c, as capacity × width. The pass starts from it and leaves
 *     its own end there.
 * @param gradient where training writes; null for inference
 * @param outputs where inference writes rows × steps × words probabilities, if they are wanted
 */
@SuppressWarnings("ArrayRecordComponent")
public record UnrolledPass(
    TiedLstm model,
    float[] parameters,
    Batch batch,
    float[] state,
    long noise,
    float @Nullable [] gradient,
    float @Nullable [] outputs) {

  public int rows() {
    return batch.rows();
  }

  public int positions() {
    return rows() * model.steps();
  }

  public boolean training() {
    return gradient != null;
  }

  /** The word that the network reads at a position. */
  public int word(int position) {
    return (int) batch.features()[inBatch(position)];
  }

  /** Where in the state a layer's h, or its c, begins. */
  public int stateOffset(int layer, boolean cell) {
    return state.length / (2 * model.depth()) * (2 * layer + (cell ? 1 : 0));
  }

  /** Writes positions × width factors: 0, or 1 / (1 − dropout). */
  public void drawMask(FloatBuffer mask) {
    DropoutMask.draw(noise, 1 - model.dropout(), mask, positions() * model.width());
  }

  /** Scores positions × words log-probabilities. Of equal ones the earlier word ranks first. */
  public Score score(FloatBuffer logs) {
    int words = model.words();
    int count = 0;
    double lossSum = 0;
    int top1 = 0;
    int top5 = 0;
    for (int position = 0; position < positions(); position++) {
      int label = batch.labels()[inBatch(position)];
      if (label != Batch.NO_LABEL) {
        float right = logs.get(position * words + label);
        int ahead = Float.isFinite(right) ? rank(logs, position * words, label, right) : 5;
        count++;
        lossSum -= right;
        top1 += ahead < 1 ? 1 : 0;
        top5 += ahead < 5 ? 1 : 0;
      }
    }
    return new Score(count, lossSum, top1, top5);
  }

  /** Turns probabilities into ∂(summed loss)/∂logits = p − onehot. */
  public void subtractLabels(FloatBuffer probabilities) {
    for (int position = 0; position < positions(); position++) {
      int index = position * model.words() + batch.labels()[inBatch(position)];
      probabilities.put(index, probabilities.get(index) - 1);
    }
  }

  /** Copies the probabilities to the outputs, if there are any. */
  public void deliver(FloatBuffer probabilities) {
    int words = model.words();
    for (int position = 0; outputs != null && position < positions(); position++) {
      probabilities.get(position * words, outputs, inBatch(position) * words, words);
    }
  }

  /** The number of likelier words, up to five. Most rows end after a small part of the words. */
  private int rank(FloatBuffer logs, int start, int label, float right) {
    int ahead = 0;
    for (int j = 0, words = model.words(); j < words; j++) {
      float other = logs.get(start + j);
      if (other >= right && (other > right || j < label) && ++ahead == 5) {
        break;
      }
    }
    return ahead;
  }

  private int inBatch(int position) {
    return position % rows() * model.steps() + position / rows();
  }
}
