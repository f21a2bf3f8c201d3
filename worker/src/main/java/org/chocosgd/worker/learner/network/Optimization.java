package org.chocosgd.worker.learner.network;

import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.state.State;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Weights;
import org.jspecify.annotations.Nullable;

/** What a network needs only while it trains: its batches, its gradient and its optimizer. */
final class Optimization implements AutoCloseable {

  final BatchPrefetcher batches;
  final LocalObjective objective;
  final LocalModel model;

  Optimization(
      WorkerParts parts,
      LocalProblem problem,
      Engine engine,
      Weights weights,
      long steps,
      @Nullable LocalObjective privately,
      State state) {
    TrainingConfig config = parts.config();
    int rank = parts.rank();
    int capacity = BatchSizeListener.capacity(config);
    batches =
        new BatchPrefetcher(problem.data(), BatchSizeListener.firstSize(config), capacity, steps);
    // A run may be resumed with another --own-batch-size, and then starts this state anew.
    String rows = capacity == config.data().batchSize() ? "" : " of " + capacity + " rows";
    state.own("recurrent state" + rows, engine.carriedState());
    long noise = SeededRandom.of(config.seed(), "dropout", rank).nextLong();
    objective =
        privately != null
            ? privately
            : new BatchObjective(engine, weights, batches, noise, problem.sampling().weight());
    model =
        new InProcessModel(
            weights.parameters(),
            objective,
            config.optimizer().forRows(problem.data().totalRows()),
            state);
  }

  @Override
  public void close() {
    batches.close();
  }
}
