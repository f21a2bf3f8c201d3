package org.chocosgd.worker.learner.network;

import java.util.DoubleSummaryStatistics;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.LinearOutput;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;

/**
 * Trains a regression on labels of mean 0 and deviation 1, so that one learning rate suits any
 * unit. Losses, answers and the saved model are in the labels' own units.
 */
record ScaledLabels(LinearOutput output, double mean, double deviation) {
  /** All workers call it together. It is empty if none has enough rows. */
  static Optional<Setup.LabelScale> measure(Rows rows, Pool pool) {
    DoubleSummaryStatistics own =
        IntStream.range(0, rows.count()).mapToDouble(rows::target).summaryStatistics();
    double[] sums = pool.sum(Statistic.COLUMN_SUMS, (double) own.getCount(), own.getSum());
    if (sums[0] == 0) {
      return Optional.empty();
    }
    double mean = sums[1] / sums[0];
    double scatter =
        IntStream.range(0, rows.count())
            .mapToDouble(row -> Math.pow(rows.target(row) - mean, 2))
            .sum();
    double deviation = Math.sqrt(pool.sum(Statistic.COLUMN_SUMS, scatter)[0] / sums[0]);
    return Optional.of(
        Setup.LabelScale.newBuilder()
            .setMean(mean)
            .setDeviation(deviation > 0 ? deviation : 1)
            .build());
  }

  Weights inLabelUnits(Weights scaled) {
    return output.mapped(scaled, deviation, mean);
  }

  Weights scaled(Weights inLabelUnits) {
    return output.mapped(inLabelUnits, 1 / deviation, -mean / deviation);
  }

  /** An engine for scaled weights that takes, and gives, the labels' own units. */
  Engine around(Engine inner) {
    return new Engine() {
      @Override
      public Score gradient(Weights weights, Batch batch, long noise, float[] gradient) {
        return onScaled(batch, () -> inner.gradient(weights, batch, noise, gradient));
      }

      @Override
      public Predictor predictor(Weights weights) {
        return inner.predictor(inLabelUnits(weights));
      }

      @Override
      public void close() {
        inner.close();
      }
    };
  }

  /** Runs a pass while the batch holds scaled labels. */
  Score onScaled(Batch batch, Supplier<Score> pass) {
    float[] targets = batch.targets();
    float[] given = targets.clone();
    for (int row = 0; row < batch.rows(); row++) {
      targets[row] = (float) ((given[row] - mean) / deviation);
    }
    Score score = pass.get();
    System.arraycopy(given, 0, targets, 0, given.length);
    return score.withLossSum(score.lossSum() * Math.pow(deviation, output.lossPower()));
  }
}
