package org.chocosgd.worker.data.partition;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Permutation;

/**
 * Partitions that depend on the rows' classes. Each gives the owner of every row, is the same on
 * all workers, and leaves none of them without a row if there are as many rows as workers.
 */
final class LabelPartitions {
  private LabelPartitions() {}

  /** Sorts the rows by class and cuts them into equal runs. */
  static int[] byLabel(int[] labels, int workers, long seed) {
    int[] order = sortedByClass(labels, seed);
    int[] owners = new int[labels.length];
    for (int i = 0; i < order.length; i++) {
      owners[order[i]] = (int) ((long) i * workers / order.length);
    }
    return owners;
  }

  /** Divides each class in proportions drawn from Dirichlet(α, …, α). */
  static int[] dirichlet(int[] labels, int workers, double alpha, long seed) {
    SeededRandom random = SeededRandom.of(seed, "dirichlet partition");
    int[] order = sortedByClass(labels, seed);
    int[] owners = new int[labels.length];
    int[] sizes = new int[workers];
    int end = 0;
    while (end < order.length) {
      int start = end;
      while (end < order.length && labels[order[end]] == labels[order[start]]) {
        end++;
      }
      double[] bounds = cumulativeShares(random, workers, alpha);
      double offset = random.nextDouble();
      int worker = 0;
      for (int i = start; i < end; i++) {
        while (worker < workers - 1 && bounds[worker] <= (i - start + offset) / (end - start)) {
          worker++;
        }
        owners[order[i]] = worker;
        sizes[worker]++;
      }
    }
    fillEmptyShares(owners, sizes);
    return owners;
  }

  /** A worker without a row takes one from the largest share. */
  private static void fillEmptyShares(int[] owners, int[] sizes) {
    for (int worker = 0; worker < sizes.length; worker++) {
      if (sizes[worker] == 0) {
        int largest =
            IntStream.range(0, sizes.length).reduce(0, (a, b) -> sizes[b] > sizes[a] ? b : a);
        int row = 0;
        while (owners[row] != largest) {
          row++;
        }
        owners[row] = worker;
        sizes[largest]--;
        sizes[worker]++;
      }
    }
  }

  /** In a seeded order within each class. */
  private static int[] sortedByClass(int[] labels, long seed) {
    long key = SeededRandom.of(seed, "order within classes").nextLong();
    int count = labels.length;
    return IntStream.range(0, count)
        .mapToLong(i -> ((long) labels[Permutation.at(key, count, i)] << Integer.SIZE) | i)
        .sorted()
        .mapToInt(entry -> Permutation.at(key, count, (int) entry))
        .toArray();
  }

  private static double[] cumulativeShares(SeededRandom random, int workers, double alpha) {
    double[] logs = new double[workers];
    Arrays.setAll(logs, i -> logOfGammaDraw(random, alpha));
    double largest = Arrays.stream(logs).max().orElseThrow();
    double[] sums = new double[workers];
    Arrays.setAll(sums, i -> StrictMath.exp(logs[i] - largest) + (i == 0 ? 0 : sums[i - 1]));
    return Arrays.stream(sums).map(sum -> sum / sums[workers - 1]).toArray();
  }

  /** Marsaglia and Tsang's Gamma(α + 1), times U^(1/α), which underflows outside logarithms. */
  private static double logOfGammaDraw(SeededRandom random, double alpha) {
    double d = alpha + 2.0 / 3;
    while (true) {
      double x = random.nextGaussian();
      double v = StrictMath.pow(1 + x / StrictMath.sqrt(9 * d), 3);
      if (v > 0
          && StrictMath.log(random.nextDouble()) < x * x / 2 + d * (1 - v + StrictMath.log(v))) {
        return StrictMath.log(d * v) + StrictMath.log(1 - random.nextDouble()) / alpha;
      }
    }
  }
}
