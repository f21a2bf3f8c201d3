package org.chocosgd.worker.simulation;

import java.util.List;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.assess.SiteAssessment;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.RegressionOutcomes;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;

/**
 * One site's rows, as a loss. Each site's pulls the weights to another point, and its batches leave
 * their trace in the statistics, as in batch norm.
 */
record Quadratic(int rank) {
  static final Layout LAYOUT =
      new Layout(List.of(new Tensor("weights", 0, 4, 6), new Tensor("bias", 24, 4, 1)));

  /** The first is a mark that no batch touches, and so shows whose model this is. */
  static final int STATISTICS = 3;

  void gradient(float[] x, float[] statistics, long batch, long shift, float[] gradient) {
    SeededRandom noise = SeededRandom.of(shift, "batch", rank, batch);
    for (int i = 0; i < x.length; i++) {
      gradient[i] = x[i] - (rank + i % 3) + (float) noise.nextDouble();
    }
    for (int i = 1; i < STATISTICS; i++) {
      statistics[i] += (gradient[i] - statistics[i]) / 4;
    }
  }

  /**
   * It is lowest part of the way to the training's end, and some sites are far noisier than others.
   */
  double validationLoss(Weights weights) {
    double loss = rank % 2 == 0 ? 0.1 : 1000.1;
    float[] x = weights.parameters();
    for (int i = 0; i < x.length; i++) {
      loss += Math.pow(x[i] - 0.8 * (rank + i % 3 - 0.5), 2);
    }
    return loss;
  }

  int testRows() {
    return 1 << rank;
  }

  SiteAssessment test(Weights model) {
    RegressionOutcomes outcomes = new RegressionOutcomes(0);
    SeededRandom labels = SeededRandom.of(0, "labels", rank);
    for (int row = 0; row < testRows(); row++) {
      outcomes.add(labels.nextDouble(), model.parameters()[row % 3]);
    }
    Score score = new Score(testRows(), validationLoss(model) / 3, 0, 0);
    return new SiteAssessment(
        new Assessment.Site(rank, null, 1, outcomes.figures(), null, null),
        outcomes,
        new SiteAssessment.TestRows("rows of site " + rank + ":", "site " + rank + ":", true),
        score,
        Score.NONE,
        false);
  }
}
