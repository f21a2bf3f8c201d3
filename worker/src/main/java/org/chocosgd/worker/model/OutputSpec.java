package org.chocosgd.worker.model;

/**
 * What a network's outputs for one example mean. A single output of a classifier speaks for the
 * second class where it is above the threshold.
 *
 * @param probabilities whether they come from a softmax or a sigmoid
 */
public record OutputSpec(int width, boolean probabilities, float threshold) {
  /** A class's score from 0 to 1, which is its probability if the outputs are. */
  public double score(float[] outputs, int example, int label) {
    double output = outputs[example * width + (width == 1 ? 0 : label)];
    double score = probabilities ? output : 1 / (1 + StrictMath.exp(-output));
    return width == 1 && label == 0 ? 1 - score : score;
  }

  /** The class that an example's outputs favour. Of equal ones, the earlier. */
  public int choose(float[] outputs, int example) {
    if (width == 1) {
      return outputs[example] > threshold ? 1 : 0;
    }
    int best = 0;
    for (int i = 1; i < width; i++) {
      best = outputs[example * width + i] > outputs[example * width + best] ? i : best;
    }
    return best;
  }
}
