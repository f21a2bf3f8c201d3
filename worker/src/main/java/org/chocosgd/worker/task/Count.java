package org.chocosgd.worker.task;

import java.util.List;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import org.chocosgd.worker.figures.RegressionOutcomes;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.math.PoissonLoss;

/** Predicts how many events a row has in its exposure. */
record Count() implements OneNumber {
  @Override
  public Criterion loss() {
    return new PoissonLoss(DoubleUnaryOperator.identity());
  }

  @Override
  public Optional<Tally> tally(OutputSpec spec, double centre) {
    RegressionOutcomes outcomes = RegressionOutcomes.ofCounts();
    return Optional.of(
        new Tally(
            outcomes,
            (batch, outputs, row) ->
                outcomes.add(batch.targets()[row], expected(outputs[row], batch.times()[row]))));
  }

  @Override
  public List<String> predictionColumns(OutputSpec spec) {
    return List.of("prediction");
  }

  @Override
  public List<Object> prediction(OutputSpec spec, float[] outputs, int row) {
    return prediction(spec, outputs, row, 1);
  }

  @Override
  public List<Object> prediction(OutputSpec spec, float[] outputs, int row, float time) {
    return List.of(expected(outputs[row], time));
  }

  private static float expected(float output, float exposure) {
    return (float) (exposure * StrictMath.exp(output));
  }
}
