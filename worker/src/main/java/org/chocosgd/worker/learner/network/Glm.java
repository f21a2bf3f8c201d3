package org.chocosgd.worker.learner.network;

import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.state.State;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.fit.Covariance;
import org.chocosgd.worker.fit.FamilyLoss;
import org.chocosgd.worker.fit.Likelihood;
import org.chocosgd.worker.fit.Newton;
import org.chocosgd.worker.fit.PooledLoss;
import org.chocosgd.worker.model.dl4j.Architectures;

/**
 * The exact fit of a generalised linear model to all sites' training rows. All workers call each
 * method together.
 */
final class Glm {
  /** With more, a Hessian is too large to sum. */
  private static final int MOST_INPUTS = 1000;

  private final LocalProblem problem;
  private final Setup setup;
  private final PartitionedDataset data;
  private final LinearRows rows;
  private final Likelihood likelihood;
  private final double ridge;

  Glm(LocalProblem problem, Setup setup, TrainingConfig config) {
    this.problem = problem;
    this.setup = setup;
    data =
        ((PartitionedDataset) problem.source())
            .inTermsOf(problem.workload().schema())
            .inFileOrder();
    rows = LinearRows.of(data, data.training().count(), problem.labelScale());
    rows.design().clear(input -> !isFree(input));
    likelihood = rows.likelihood();
    ridge = config.optimizer().forRows(data.totalRows()).weightDecay() * (double) data.totalRows();
  }

  /**
   * Adds the inputs that get no weight to a setup.
   *
   * @param data in its own terms
   * @param whole false for a fold, which keeps the references of the fit on all rows
   */
  static void agree(PartitionedDataset data, Setup.Builder setup, boolean whole, Pool all) {
    Schema schema = data.schema().unbounded();
    int inputs = schema.plainInputs();
    int count = data.training().count();
    Pool pool = among(data, all);
    if (inputs > MOST_INPUTS) {
      throw new BadInputException(
              "--model glm takes at most %d inputs, and the table has %d; leave some out with --ignore, or leave out --model"
                  .formatted(MOST_INPUTS, inputs))
          .shared();
    }
    if (whole && !pool.hasEnoughSites(count)) {
      throw new BadInputException(
              "masks hide the sums of --model glm only among three sites with %d rows each (--min-count); add a site, or give --masked off"
                  .formatted(pool.minCount()))
          .shared();
    }
    int estimated =
        inputs
            - (int)
                schema.categories().values().stream().filter(values -> !values.isEmpty()).count();
    if (!pool.hidesRowsAmong(count, (long) LinearRows.ROWS_PER_INPUT * estimated)) {
      throw new BadInputException(
              "without masks, the sums of --model glm would give away the rows of a site that has fewer than %d, which is three for each input; give --masked, leave columns out with --ignore, or leave out --model"
                  .formatted(LinearRows.ROWS_PER_INPUT * estimated))
          .shared();
    }
    double[] own =
        LinearRows.of(data.inTermsOf(schema).inFileOrder(), count, new Schema.LabelScale(0, 1))
            .design()
            .filledRows();
    double[] filled = pool.sum(Statistic.COLUMN_COUNTS, own);
    setup.clearRareInputs().clearWithheldInputs();
    List<String> names = schema.inputs();
    schema
        .inputsByColumn()
        .forEach(
            (column, values) -> {
              if (schema.categories().containsKey(column)) {
                if (whole) {
                  setup.addReferenceInputs(
                      Collections.max(
                          values,
                          Comparator.comparingDouble(
                              input ->
                                  names.get(input).equals(column + "=") ? -1 : filled[input])));
                }
                values.stream()
                    .filter(input -> !pool.isEnough((long) filled[input]))
                    .forEach(setup::addRareInputs);
              }
            });
    if (pool.isAmongStrangers()) {
      // The Hessian's line for an input of very few rows would be those rows.
      boolean[] admitted =
          pool.admitCells(
              Statistic.COLUMN_COUNTS, Arrays.stream(own).mapToLong(rows -> (long) rows).toArray());
      double[] objections =
          pool.sum(
              Statistic.COLUMN_COUNTS,
              IntStream.range(0, inputs)
                  .mapToDouble(input -> own[input] > 0 && !admitted[input] ? 1 : 0)
                  .toArray());
      IntStream.range(0, inputs)
          .filter(
              input ->
                  objections[input] > 0
                      && !setup.getRareInputsList().contains(input)
                      && !setup.getReferenceInputsList().contains(input))
          .forEach(setup::addWithheldInputs);
    }
  }

  /** Workers that all hold the same rows have nothing to add up. */
  private static Pool among(PartitionedDataset data, Pool all) {
    return data.holdsAllRows()
        ? Pool.open((own, merge) -> own)
        : all.ofData(data.holdsOwnData()).over(data.training().count());
  }

  int size() {
    return likelihood.size();
  }

  private boolean isFree(int weight) {
    return weight == rows.design().width() - 1
        ? rows.schema().task() != TaskKind.SURVIVAL
        : !setup.getReferenceInputsList().contains(weight)
            && !setup.getRareInputsList().contains(weight);
  }

  double[] start(Pool pool) {
    return rows.start(among(data, pool));
  }

  Newton newton(Pool all) {
    Pool pool = among(data, all);
    double[] filled = rows.design().filledRows();
    rows.design()
        .clear(
            input ->
                setup.getWithheldInputsList().contains(input)
                    && !pool.isEnough((long) filled[input]));
    return new Newton(
        new PooledLoss(
            likelihood,
            sums -> pool.sum(Statistic.FIT_SUMS, sums),
            IntStream.range(0, size()).mapToDouble(i -> i == size() - 1 ? 0 : ridge).toArray()),
        this::isFree);
  }

  /** The network that gives the same answers, and what is known of its weights. */
  GlmResult conclude(Newton.Solution fit, Pool all) {
    Pool pool = among(data, all);
    double[] beta = fit.beta().clone();
    Optional<IntToLongFunction> groups = data.training().groups();
    IntToLongFunction groupOfRow = groups.orElse(row -> row);
    int count = rows.design().rows();
    double[] totals =
        pool.sum(
            Statistic.FIT_SUMS,
            count,
            (double) IntStream.range(0, count).mapToLong(groupOfRow).distinct().count(),
            likelihood instanceof FamilyLoss family && !rows.schema().task().hasClasses()
                ? family.pearson(beta)
                : 0);
    double degrees = totals[0] - fit.information().rank();
    if (degrees < 1) {
      throw new BadInputException(
              "--model glm needs more rows than inputs; leave columns out with --ignore, or leave out --model")
          .shared();
    }
    double dispersion = totals[2] / degrees;
    boolean linear = rows.schema().task() == TaskKind.REGRESSION;
    Covariance covariance =
        totals[1] < totals[0] && totals[1] > 1
            ? Covariance.ofGroups(
                fit, likelihood, groupOfRow, totals[1], sums -> pool.sum(Statistic.FIT_SUMS, sums))
            : Covariance.ofRows(fit.information(), linear ? dispersion : 1);
    List<Double> grid = rows.schema().baseline().times();
    List<Double> hazards = grid.isEmpty() ? List.of() : rows.centre(beta, grid, pool);
    GlmResult result = GlmResult.empty(problem);
    State.copy(
        LinearStart.applied(
                rows.asWeights(beta), problem.network(), Architectures.FIRST, size() - 1)
            .vectors(),
        result.weights().vectors());
    result.setHazards(hazards);
    result.setFit(
        linear ? (covariance.isRobust() ? totals[1] - 1 : degrees) : 0,
        dispersion,
        covariance.isRobust(),
        (double) data.totalRows() - totals[0]);
    estimate(fit, covariance, result);
    return result;
  }

  /** In the table's own units, and for two classes of the positive one. */
  private void estimate(Newton.Solution fit, Covariance covariance, GlmResult result) {
    Schema schema = rows.schema();
    Schema.LabelScale label = problem.labelScale();
    double sign = schema.classes().indexOf(schema.positive()) == 0 ? -1 : 1;
    double[] origins = schema.origins();
    int bias = size() - 1;
    for (int weight = 0; weight <= bias; weight++) {
      double[] combination = new double[size()];
      if (weight == bias) {
        Arrays.setAll(
            combination,
            i -> i == bias ? 1 : -(origins[i] + schema.mean().get(i)) / schema.deviation().get(i));
      } else {
        combination[weight] = 1.0 / schema.deviation().get(weight);
      }
      double scaled =
          IntStream.rangeClosed(0, bias).mapToDouble(i -> combination[i] * fit.beta()[i]).sum();
      result.setEstimate(
          weight,
          sign * label.deviation() * scaled + (weight == bias ? label.mean() : 0),
          label.deviation() * covariance.standardError(combination));
      if (fit.unbounded().stream().anyMatch(i -> combination[i] != 0)) {
        result.setUnbounded(weight);
      }
    }
    fit.repeated().forEach(result::setRepeated);
  }
}
