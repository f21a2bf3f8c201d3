package org.chocosgd.worker.learner.network;

import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.Sampling;
import org.chocosgd.worker.fit.Design;
import org.chocosgd.worker.fit.Family;
import org.chocosgd.worker.fit.FamilyLoss;
import org.chocosgd.worker.fit.Minimiser;
import org.chocosgd.worker.fit.PooledLoss;
import org.chocosgd.worker.fit.RowLoss;
import org.chocosgd.worker.fit.SoftmaxLoss;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.dl4j.Architectures;

/** The penalised linear fit from which the network for tables starts. */
final class LinearStart {
  /** With more inputs a Hessian takes too long, and with more weights any round does. */
  private static final int MOST_FOR_NEWTON = 300;

  private static final int MOST_WEIGHTS = 200_000;

  /** A site's Hessian gives its rows away if it has fewer than so many for each input. */
  private static final int ROWS_PER_INPUT = 3;

  // A site of a larger table takes a sample of its rows.
  private static final int MOST_ROWS = 30_000;
  private static final int MOST_CELLS = 8_000_000;

  // The ridge grows on a wide table, so that the prior on a row's score stays as it is.
  private static final double LEAST_RIDGE = 3.3;
  private static final double RIDGE_PER_COLUMN = 0.125;
  private static final double RIDGE_OF_BIAS = 0.01;

  /** A squared error of scaled labels is more curved than a cross-entropy. */
  private static final double QUANTITY_FACTOR = 3;

  private static final int BATCH = 32;

  private LinearStart() {}

  /**
   * For each output, a weight for each plain input and then the bias. It is empty if there would be
   * too many. All workers of the pool call it together.
   *
   * @param rows in the network's terms
   * @param share the rows for which this site's loss stands, before its weight
   */
  static List<Float> fit(Sampling rows, double share, Schema.LabelScale labelScale, Pool all) {
    Schema schema = rows.data().schema();
    int inputs = schema.plainInputs();
    int classes = schema.classes().size();
    if ((long) Math.max(1, classes) * inputs > MOST_WEIGHTS) {
      return List.of();
    }
    int count = Math.min(rows.rows(), Math.min(MOST_ROWS, MOST_CELLS / schema.columns().size()));
    Design design = new Design(inputs);
    double[] labels = new double[count];
    Batch batch = rows.data().newBatch(BATCH);
    for (int first = 0; first < count; first += BATCH) {
      rows.data()
          .fillTraining(new BatchRange(0, first, Math.min(BATCH, count - first), false), batch);
      for (int row = 0; row < batch.rows(); row++) {
        design.add(batch.features(), row * schema.input().size());
        labels[first + row] =
            classes > 0
                ? batch.labels()[row]
                : (batch.targets()[row] - labelScale.mean()) / labelScale.deviation();
      }
    }
    RowLoss own =
        classes > 2
            ? new SoftmaxLoss(classes, design, labels)
            : new FamilyLoss(classes == 0 ? Family.LINEAR : Family.LOGISTIC, design, labels);
    double ridge =
        Math.max(LEAST_RIDGE, RIDGE_PER_COLUMN * schema.columns().size())
            * (classes == 0 ? QUANTITY_FACTOR : 1);
    double weight = rows.weight() * share / count;
    Pool pool = all.over(count);
    // The Hessian's line for an input of very few rows would be those rows.
    double[] filled = pool.sum(Statistic.COLUMN_COUNTS, design.filledRows());
    design.clear(input -> !pool.isEnough((long) filled[input]));
    PooledLoss loss =
        new PooledLoss(
            own,
            sums ->
                pool.sum(
                    Statistic.FIT_SUMS, Arrays.stream(sums).map(sum -> weight * sum).toArray()),
            IntStream.range(0, own.size())
                .mapToDouble(i -> i % (inputs + 1) == inputs ? RIDGE_OF_BIAS : ridge)
                .toArray());
    boolean newton =
        classes <= 2
            && inputs <= MOST_FOR_NEWTON
            && pool.hidesRowsAmong(count, (long) ROWS_PER_INPUT * inputs);
    double[] beta = newton ? Minimiser.byNewton(loss) : Minimiser.byGradients(loss);
    // The logit of the second of two classes is the difference of their outputs.
    DoubleStream weights =
        classes == 2
            ? DoubleStream.of(-0.5, 0.5)
                .flatMap(half -> Arrays.stream(beta).map(value -> half * value))
            : Arrays.stream(beta);
    return weights.mapToObj(value -> (float) value).toList();
  }

  /** Puts a fit into the weights of a new network for tables. */
  static Weights applied(List<Float> fit, Network network, int inputs) {
    Weights start = network.initialWeights();
    if (fit.isEmpty()) {
      return start;
    }
    Tensor matrix = tensor(network, "W");
    Tensor bias = tensor(network, "b");
    DataManifest.require(
        fit.size() == matrix.rows() * (inputs + 1),
        "its linear fit has another size than the network");
    for (int output = 0, at = 0; output < matrix.rows(); output++) {
      for (int input = 0; input < inputs; input++) {
        start.parameters()[matrix.offset() + output * matrix.columns() + input] = fit.get(at++);
      }
      start.parameters()[bias.offset() + output] = fit.get(at++);
    }
    return start;
  }

  private static Tensor tensor(Network network, String key) {
    return network.layout().tensors().stream()
        .filter(tensor -> tensor.name().equals(Architectures.LINEAR + "." + key))
        .findFirst()
        .orElseThrow();
  }
}
