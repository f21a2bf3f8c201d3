package org.chocosgd.worker.data.partition;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LabelPartitionsTest {
  @Test
  void byLabelGivesEachWorkerOneOfAsManyEqualClasses() {
    assertThat(LabelPartitions.byLabel(new int[] {2, 0, 1, 1, 0, 2}, 3, 5))
        .containsExactly(2, 0, 1, 1, 0, 2);
  }

  @Test
  void aWorkersShareOfAClassHasTheDirichletVariance() {
    int[] labels = IntStream.range(0, 200_000).map(i -> i / 100).toArray();
    for (double alpha : new double[] {0.1, 2}) {
      int[] owners = LabelPartitions.dirichlet(labels, 4, alpha, 0);
      double[] shares = new double[2000];
      IntStream.range(0, labels.length)
          .filter(i -> owners[i] == 0)
          .forEach(i -> shares[labels[i]] += 0.01);
      double variance =
          Arrays.stream(shares).map(s -> (s - 0.25) * (s - 0.25)).average().orElseThrow();
      assertThat(variance / (0.25 * 0.75 / (4 * alpha + 1))).isBetween(0.85, 1.15);
    }
  }
}
