package org.chocosgd.worker.learner.network;

import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.state.State;
import org.chocosgd.worker.assess.BestModel;
import org.chocosgd.worker.data.partition.Sampling;
import org.chocosgd.worker.model.Weights;

/** What a site would have had without the others: the same network and recipe, on its own rows. */
final class AloneTraining {
  private AloneTraining() {}

  static Weights train(TrainingConfig config, int rank, Tester tester) {
    LocalProblem problem = tester.problem();
    Sampling sampling = problem.alone(config, rank);
    long rows =
        problem.source().localRows() > 0
            ? problem.source().localRows()
            : problem.source().totalRows();
    int batchSize = config.data().batchSize();
    long steps = config.length().steps(Math.max(1, (double) rows / batchSize));
    Weights weights = problem.initialWeights(sampling, rows);
    BestModel best =
        new BestModel(
            weights,
            new BestModel.Validation(
                sampling.validationRows(),
                false,
                model -> tester.validate(model, sampling.validation()),
                problem.validationMargin()));
    Pool thisSite = Pool.open((own, merge) -> own);
    State state = new State();
    try (BatchPrefetcher batches =
        new BatchPrefetcher(sampling.data(), batchSize, batchSize, steps)) {
      long noise = SeededRandom.of(config.seed(), "dropout", rank).nextLong();
      BatchObjective objective = new BatchObjective(tester.engine(), weights, batches, noise, 1);
      LocalModel model =
          new InProcessModel(
              weights.parameters(), objective, config.optimizer().forRows(rows), state);
      for (long step = 0; step < steps; step++) {
        model.computeGradient(step);
        model.update((float) config.schedule().rate(step, steps));
        if (config.fitting().keepBest()
            && (step + 1 == steps || BestModel.isCandidate(step + 1, steps, 1))) {
          batches.settle();
          best.offer(thisSite, weights, step + 1);
          if (config.length().endsEarly() && best.hasStalled(step + 1)) {
            break;
          }
        }
      }
    }
    return best.weights().orElse(weights);
  }
}
