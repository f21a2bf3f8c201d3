package org.chocosgd.worker.task;

import java.util.List;
import java.util.Optional;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.figures.SurvivalOutcomes;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.math.PoissonLoss;

/** Predicts the time until an event, which some rows did not have before their follow-up ended. */
record Survival(Baseline baseline) implements OneNumber {
  @Override
  public Criterion loss() {
    return new PoissonLoss(baseline::hazardAt);
  }

  @Override
  public Optional<Tally> tally(OutputSpec spec, double centre) {
    SurvivalOutcomes outcomes = new SurvivalOutcomes(baseline);
    return Optional.of(
        new Tally(
            outcomes,
            (batch, outputs, row) ->
                outcomes.add(batch.times()[row], batch.targets()[row] > 0, outputs[row])));
  }

  @Override
  public List<String> predictionColumns(OutputSpec spec) {
    return List.of("risk", "survival");
  }

  @Override
  public List<Object> prediction(OutputSpec spec, float[] outputs, int row) {
    return List.of((float) StrictMath.exp(outputs[row]), (float) baseline.survival(outputs[row]));
  }
}
