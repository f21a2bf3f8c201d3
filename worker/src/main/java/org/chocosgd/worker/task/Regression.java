package org.chocosgd.worker.task;

import java.util.List;
import java.util.Optional;
import org.chocosgd.worker.figures.RegressionOutcomes;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.math.ElementwiseLoss;

/** Predicts a quantity, in the label's own units. */
record Regression() implements OneNumber {
  @Override
  public Criterion loss() {
    return ElementwiseLoss.MSE;
  }

  @Override
  public Optional<Tally> tally(OutputSpec spec, double centre) {
    RegressionOutcomes outcomes = new RegressionOutcomes(centre);
    return Optional.of(
        new Tally(
            outcomes, (batch, outputs, row) -> outcomes.add(batch.targets()[row], outputs[row])));
  }

  @Override
  public List<String> predictionColumns(OutputSpec spec) {
    return List.of("prediction");
  }

  @Override
  public List<Object> prediction(OutputSpec spec, float[] outputs, int row) {
    return List.of(outputs[row]);
  }
}
