package org.chocosgd.worker.learner.network;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Permutation;
import org.chocosgd.worker.figures.Study;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Weights;
import org.jspecify.annotations.Nullable;

/**
 * How much a network needs each column: what its loss on the test rows grows by when that column is
 * shuffled (Breiman, 2001).
 */
record PermutationImportance(Tester tester, Weights weights) {
  private static final int MOST_COLUMNS = 100;
  private static final int MOST_ROWS = 1000;
  private static final int MOST_VALUES = 4_000_000;
  private static final long KEY = SeededRandom.of(0, "shuffled columns").nextLong();

  /**
   * All workers call it together. It is empty for a wide table, and where the pool cannot take it.
   */
  List<Study.Importance> pool(Pool all) {
    LocalProblem problem = tester.problem();
    Map<String, List<Integer>> columns = problem.workload().schema().inputsByColumn();
    Pool pool = all.about("the tests").ofData(problem.source().holdsOwnData());
    if (columns.size() > MOST_COLUMNS || !pool.canSum(Statistic.TEST_SUMS)) {
      return List.of();
    }
    // Under --folds, the last model has no rows that it has not seen.
    Batch rows =
        sample(problem.data().testBatches() > 0 ? problem.data() : problem.sampling().fitted());
    if (!pool.hasEnoughSites(rows.rows())) {
      return List.of();
    }
    Engine.Predictor predictor = tester.engine().predictor(weights);
    double whole = loss(predictor, rows, List.of());
    double[] sums =
        pool.over(rows.rows())
            .sum(
                Statistic.TEST_SUMS,
                DoubleStream.concat(
                        DoubleStream.of(rows.rows()),
                        columns.values().stream()
                            .mapToDouble(inputs -> loss(predictor, rows, inputs) - whole))
                    .toArray());
    List<String> names = List.copyOf(columns.keySet());
    return IntStream.range(0, names.size())
        .mapToObj(i -> new Study.Importance(names.get(i), sums[i + 1] / sums[0]))
        .filter(column -> Double.isFinite(column.loss()))
        .sorted(Comparator.comparingDouble(column -> -column.loss()))
        .toList();
  }

  /** Batches from all over the test rows, as a file may be sorted. */
  private Batch sample(@Nullable Dataset data) {
    int width = tester.problem().workload().schema().input().size();
    Batch rows = tester.problem().data().newBatch(Math.min(MOST_ROWS, MOST_VALUES / width));
    Batch part = tester.problem().data().newBatch(tester.batchSize());
    int count = 0;
    for (int index = 0;
        data != null && index < data.testBatches() && count < rows.capacity();
        index++) {
      data.fillTest(Permutation.at(KEY, data.testBatches(), index), part);
      for (int row = 0; row < part.rows() && count < rows.capacity(); row++, count++) {
        System.arraycopy(part.features(), row * width, rows.features(), count * width, width);
        rows.copyLabel(count, part, row);
      }
    }
    rows.setRows(count);
    return rows;
  }

  /** The sum over the rows, with these inputs taken from another row each. */
  private double loss(Engine.Predictor predictor, Batch rows, List<Integer> shuffled) {
    int width = tester.problem().workload().schema().input().size();
    Batch part = tester.problem().data().newBatch(tester.batchSize());
    double sum = 0;
    for (int first = 0; first < rows.rows(); first += part.capacity()) {
      part.setRows(Math.min(part.capacity(), rows.rows() - first));
      System.arraycopy(rows.features(), first * width, part.features(), 0, part.rows() * width);
      for (int row = 0; row < part.rows(); row++) {
        part.copyLabel(row, rows, first + row);
        int other = Permutation.at(KEY, rows.rows(), first + row);
        for (int input : shuffled) {
          part.features()[row * width + input] = rows.features()[other * width + input];
        }
      }
      sum += predictor.score(part).lossSum();
    }
    return sum;
  }
}
