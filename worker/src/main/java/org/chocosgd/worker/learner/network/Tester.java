package org.chocosgd.worker.learner.network;

import java.util.List;
import java.util.function.Consumer;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.partition.Sampling;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.task.Task;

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

  /** The weighted sum of the losses on validation rows. */
  double validate(Weights weights, List<Sampling.Validation> parts) {
    return parts.stream()
        .mapToDouble(part -> part.weight() * score(weights, part.rows()).lossSum())
        .sum();
  }

  /**
   * @param seen is given the rows, so that sites can tell whether they test on the same
   */
  Outcomes outcomes(Weights weights, Dataset data, Consumer<Batch> seen) {

    OutputSpec kind = problem.network().outputKind();
    ScaledLabels labels = problem.labels();
    Task.Tally tally =
        Task.of(problem.workload().schema())
            .tally(kind, labels == null ? 0 : labels.mean())
            .orElseThrow();
    Engine.Predictor predictor = engine.predictor(weights);
    Batch batch = data.newBatch(batchSize);
    float[] outputs = new float[batchSize * kind.width()];
    for (int index = 0; index < data.testBatches(); index++) {
      data.fillTest(index, batch);
      seen.accept(batch);
      predictor.predict(batch, outputs);
      tally.add(batch, outputs);
    }
    return tally.outcomes();
  }
}
