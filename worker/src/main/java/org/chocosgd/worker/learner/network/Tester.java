package org.chocosgd.worker.learner.network;

import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.DivergedException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.partition.Sampling;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.model.Engine;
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

  /**
   * The score of a finished model, whose loss must be finite. Under a budget only its weights must
   * be, as to end the run for a test row would tell the other sites of that row.
   */
  Score test(Weights tested, boolean differential) {
    Score score = score(tested, problem.data());
    if (differential) {
      if (IntStream.range(0, tested.parameters().length)
          .anyMatch(i -> !Float.isFinite(tested.parameters()[i]))) {
        throw new DivergedException("the weights are not finite");
      }
    } else if (!Double.isFinite(score.lossSum())) {
      throw new DivergedException("the loss on the test rows is not finite");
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

    Task.Tally tally = newTally();
    predict(
        weights,
        data,
        (batch, outputs) -> {
          seen.accept(batch);
          tally.add(batch, outputs);
        });
    return tally.outcomes();
  }

  Task.Tally newTally() {
    return Task.of(problem.workload().schema())
        .tally(problem.network().outputKind(), problem.labelScale().mean())
        .orElseThrow();
  }

  /** Gives each batch of test rows with the network's outputs for it. */
  void predict(Weights weights, Dataset data, BiConsumer<Batch, float[]> answers) {
    Engine.Predictor predictor = engine.predictor(weights);
    Batch batch = data.newBatch(batchSize);
    float[] outputs = new float[batchSize * problem.network().outputKind().width()];
    for (int index = 0; index < data.testBatches(); index++) {
      data.fillTest(index, batch);
      predictor.predict(batch, outputs);
      answers.accept(batch, outputs);
    }
  }
}
