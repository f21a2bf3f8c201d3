package org.chocosgd.worker.fit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MinimiserTest {
  /** With one input that is 0 or 1, the fit gives each group's log odds. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLogisticFitFindsTheOddsOfTwoGroups(boolean newton) {
    Design design = new Design(1);
    double[] labels = new double[200];
    for (int row = 0; row < labels.length; row++) {
      design.add(new float[] {row < 100 ? 0 : 1}, 0);
      labels[row] = row % 100 < (row < 100 ? 20 : 60) ? 1 : 0;
    }
    PooledLoss loss =
        new PooledLoss(
            new FamilyLoss(Family.LOGISTIC, design, labels),
            sums -> sums,
            new double[] {1e-9, 1e-9});

    assertThat(
            newton
                ? Minimiser.byNewton(loss, new double[2])
                : Minimiser.byGradients(loss, new double[2]))
        .containsExactly(new double[] {Math.log(6), Math.log(0.25)}, within(0.02));
  }

  @Test
  void aSoftmaxFitFindsTheSharesOfThreeClasses() {
    Design design = new Design(0);
    double[] labels = {0, 1, 1, 2, 2, 2, 2};
    Arrays.stream(labels).forEach(label -> design.add(new float[0], 0));

    double[] beta =
        Minimiser.byGradients(
            new PooledLoss(
                new SoftmaxLoss(3, design, labels), sums -> sums, new double[] {1e-9, 1e-9, 1e-9}),
            new double[3]);

    assertThat(new double[] {beta[1] - beta[0], beta[2] - beta[0]})
        .containsExactly(new double[] {Math.log(2), Math.log(4)}, within(0.02));
  }
}
