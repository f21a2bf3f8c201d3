package org.chocosgd.worker.learner.network;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.Sampling;
import org.chocosgd.worker.fit.Minimiser;
import org.chocosgd.worker.fit.PooledLoss;
import org.chocosgd.worker.fit.RowLoss;
import org.chocosgd.worker.fit.SoftmaxLoss;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Weights;

/** The penalised linear fit from which the network for tables starts. */
final class LinearStart {
  /** With more inputs a Hessian takes too long, and with more weights any round does. */
  private static final int MOST_FOR_NEWTON = 300;

  private static final int MOST_WEIGHTS = 200_000;

  // A site of a larger table takes a sample of its rows.
  private static final int MOST_ROWS = 30_000;
  private static final int MOST_CELLS = 8_000_000;

  // The ridge grows on a wide table, so that the prior on a row's score stays as it is.
  private static final double LEAST_RIDGE = 3.3;
  private static final double RIDGE_PER_COLUMN = 0.125;
  private static final double RIDGE_OF_BIAS = 0.01;

  /** A squared error of scaled labels is more curved than a cross-entropy. */
  private static final double QUANTITY_FACTOR = 3;

  /**
   * @param weights as {@link LinearRows#asWeights}; empty if there would be too many
   * @param hazards of a survival model's baseline
   */
  record Fit(List<Float> weights, List<Double> hazards) {}

  private LinearStart() {}

  /**
   * All workers of the pool call it together.
   *
   * @param rows in the network's terms
   * @param share the rows for which this site's loss stands, before its weight
   * @param grid of a survival model's times; else empty
   */
  static Fit fit(
      Sampling rows, double share, Schema.LabelScale labelScale, List<Double> grid, Pool all) {
    Schema schema = rows.data().schema();
    int inputs = schema.plainInputs();
    int classes = schema.classes().size();
    if (grid.isEmpty() && (long) Math.max(1, classes) * inputs > MOST_WEIGHTS) {
      return new Fit(List.of(), List.of());
    }
    int count = Math.min(rows.rows(), Math.min(MOST_ROWS, MOST_CELLS / schema.columns().size()));
    LinearRows linear = LinearRows.of(rows.data(), count, labelScale);
    RowLoss own =
        classes > 2
            ? new SoftmaxLoss(classes, linear.design(), linear.labels())
            : linear.likelihood();
    double ridge =
        Math.max(LEAST_RIDGE, RIDGE_PER_COLUMN * schema.columns().size())
            * (schema.task() == TaskKind.REGRESSION ? QUANTITY_FACTOR : 1);
    double weight = rows.weight() * share / Math.max(1, count);
    Pool pool = all.over(count);
    // The Hessian's line for an input of very few rows would be those rows.
    boolean[] admitted =
        pool.admitCells(
            Statistic.COLUMN_COUNTS,
            Arrays.stream(linear.design().filledRows())
                .mapToLong(filled -> (long) filled)
                .toArray());
    linear.design().clear(input -> !admitted[input]);
    PooledLoss loss =
        new PooledLoss(
            own,
            sums ->
                pool.sum(
                    Statistic.FIT_SUMS, Arrays.stream(sums).map(sum -> weight * sum).toArray()),
            IntStream.range(0, own.size())
                .mapToDouble(i -> i % (inputs + 1) == inputs ? RIDGE_OF_BIAS : ridge)
                .toArray());
    double[] start = Arrays.copyOf(linear.start(pool), own.size());
    boolean newton =
        classes <= 2
            && inputs <= MOST_FOR_NEWTON
            && pool.hidesRowsAmong(count, (long) LinearRows.ROWS_PER_INPUT * inputs);
    double[] beta = newton ? Minimiser.byNewton(loss, start) : Minimiser.byGradients(loss, start);
    List<Double> hazards = grid.isEmpty() ? List.of() : linear.centre(beta, grid, pool);
    return new Fit(linear.asWeights(beta), hazards);
  }

  /** Puts a fit into the weights of one layer of a new network. */
  static Weights applied(List<Float> fit, Network network, String layer, int inputs) {
    Weights start = network.initialWeights();
    if (fit.isEmpty()) {
      return start;
    }
    Tensor matrix = tensor(network, layer + ".W");
    Tensor bias = tensor(network, layer + ".b");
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

  private static Tensor tensor(Network network, String name) {
    return network.layout().tensors().stream()
        .filter(tensor -> tensor.name().equals(name))
        .findFirst()
        .orElseThrow();
  }
}
