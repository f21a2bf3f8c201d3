package org.chocosgd.worker.learner.network;

import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.fit.CoxLoss;
import org.chocosgd.worker.fit.Design;
import org.chocosgd.worker.fit.Family;
import org.chocosgd.worker.fit.FamilyLoss;
import org.chocosgd.worker.fit.Likelihood;

/**
 * One site's rows as a linear model takes them.
 *
 * @param labels a class's index, a scaled quantity, or a number of events
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
record LinearRows(Schema schema, Design design, double[] labels, double[] times) {
  /** A site's Hessian gives its rows away if it has fewer than so many for each input. */
  static final int ROWS_PER_INPUT = 3;

  private static final int BATCH = 32;

  /** The first rows in the order of the training. */
  static LinearRows of(Dataset data, int count, Schema.LabelScale scale) {
    Schema schema = data.schema();
    LinearRows rows =
        new LinearRows(
            schema, new Design(schema.plainInputs()), new double[count], new double[count]);
    Batch batch = data.newBatch(BATCH);
    for (int first = 0; first < count; first += BATCH) {
      data.fillTraining(new BatchRange(0, first, Math.min(BATCH, count - first), false), batch);
      for (int row = 0; row < batch.rows(); row++) {
        rows.design.add(batch.features(), row * schema.input().size());
        rows.labels[first + row] =
            schema.task().hasClasses()
                ? batch.labels()[row]
                : (batch.targets()[row] - scale.mean()) / scale.deviation();
        rows.times[first + row] = batch.times()[row];
      }
    }
    return rows;
  }

  /** With two classes at most, where it is about the second. */
  Likelihood likelihood() {
    return switch (schema.task()) {
      case REGRESSION -> new FamilyLoss(Family.LINEAR, design, labels);
      case COUNT ->
          new FamilyLoss(
              Family.POISSON, design, labels, Arrays.stream(times).map(StrictMath::log).toArray());
      case SURVIVAL -> new CoxLoss(design, times, labels);
      default -> new FamilyLoss(Family.LOGISTIC, design, labels);
    };
  }

  /** All weights are 0, but a count begins at its mean rate. All workers call it together. */
  double[] start(Pool pool) {
    double[] beta = new double[design.width()];
    if (schema.task() == TaskKind.COUNT) {
      double[] all =
          pool.sum(Statistic.FIT_SUMS, Arrays.stream(labels).sum(), Arrays.stream(times).sum());
      beta[beta.length - 1] = all[0] > 0 ? StrictMath.log(all[0] / all[1]) : 0;
    }
    return beta;
  }

  /**
   * Sets the bias of a Cox model so that the mean output is 0, and gives its baseline. All workers
   * call it together.
   */
  List<Double> centre(double[] beta, List<Double> grid, Pool pool) {
    double[] scores =
        IntStream.range(0, design.rows()).mapToDouble(row -> design.dot(row, beta, 0)).toArray();
    double[] all = pool.sum(Statistic.FIT_SUMS, scores.length, Arrays.stream(scores).sum());
    double mean = all[1] / Math.max(1, all[0]);
    beta[beta.length - 1] -= mean;
    return Baseline.estimate(
        grid,
        times,
        labels,
        Arrays.stream(scores).map(score -> StrictMath.exp(score - mean)).toArray(),
        pool);
  }

  /** For each output of a network, a weight for each plain input and then the bias. */
  List<Float> asWeights(double[] beta) {
    // The logit of the second of two classes is the difference of their outputs.
    DoubleStream weights =
        schema.classes().size() == 2
            ? DoubleStream.of(-0.5, 0.5)
                .flatMap(half -> Arrays.stream(beta).map(value -> half * value))
            : Arrays.stream(beta);
    return weights.mapToObj(value -> (float) value).toList();
  }
}
