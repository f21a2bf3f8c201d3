package org.chocosgd.worker.learner.network;

import java.util.List;
import java.util.function.Consumer;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.Sampling;
import org.chocosgd.worker.figures.ClassOutcomes;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.figures.RegressionOutcomes;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;

/** Tests weights on the test rows of any data that is in the network's terms. */
record Tester(LocalProblem problem, Engine engine, int batchSize) {
  Score score(Weights weights, Dataset data) {
    Engine.Predictor predictor = engine.predictor(weights);
    Batch batch = data.newBatch(batchSize);
    Score score = Score.NONE;
    for (int index = 0; index < data.testBatches(); index++) {
      data.fillTest(index, batch);
      score = score.plus(predictor.score(batch));
    }
    return score;
  }

  /** The weighted sum of the losses on validation rows, and the sum of their weights. */
  double[] validate(Weights weights, List<Sampling.Validation> parts) {
    double[] sums = new double[2];
    for (Sampling.Validation part : parts) {
      Score score = score(weights, part.rows());
      sums[0] += part.weight() * score.lossSum();
      sums[1] += part.weight() * (double) score.count();
    }
    return sums;
  }

  /**
   * @param seen is given the rows, so that sites can tell whether they test on the same
   */
  Outcomes outcomes(Weights weights, Consumer<Batch> seen) {
    Dataset data = problem.data();
    Schema schema = problem.workload().schema();
    OutputSpec kind = problem.network().outputKind();
    ScaledLabels labels = problem.labels();
    RegressionOutcomes errors = new RegressionOutcomes(labels == null ? 0 : labels.mean());
    ClassOutcomes answers = new ClassOutcomes(schema.classes(), schema.positiveIndex());
    Engine.Predictor predictor = engine.predictor(weights);
    Batch batch = data.newBatch(batchSize);
    float[] outputs = new float[batchSize * kind.width()];
    for (int index = 0; index < data.testBatches(); index++) {
      data.fillTest(index, batch);
      seen.accept(batch);
      predictor.predict(batch, outputs);
      for (int i = 0; i < batch.rows(); i++) {
        int row = i;
        if (schema.isRegression()) {
          errors.add(batch.targets()[row], outputs[row]);
        } else {
          answers.add(
              batch.labels()[row],
              kind.choose(outputs, row),
              label -> kind.score(outputs, row, label));
        }
      }
    }
    return schema.isRegression() ? errors : answers;
  }
}
