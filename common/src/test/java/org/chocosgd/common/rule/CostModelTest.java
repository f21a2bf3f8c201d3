package org.chocosgd.common.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CostModelTest {
  /** A round's bytes take 100 ms on this link. */
  private static final double BYTES = 1e6;

  private static final double LINK = 8e6 * 1.07 * 10;

  @ParameterizedTest
  @CsvSource({
    "choco, 4, 1, 30, 20, 120",
    "choco, 4, 1, 300, 20, 300",
    "choco, 4, 4, 30, 20, 52.5",
    "choco, 1, 1, 30, 20, 30",
    "dpsgd, 4, 1, 30, 20, 150",
    "allreduce, 4, 1, 30, 0, 130",
    "allreduce, 4, 1, 30, 50, 355",
    "allreduce, 1000, 1, 30, 50, 100030",
    "powersgd, 4, 1, 30, 0, 130",
    "powersgd, 4, 1, 30, 20, 210",
    "powersgd, 4, 1, 30, 100, 430",
    "central, 5, 1, 30, 20, 176.25"
  })
  void aStepTakes(String rule, int workers, int every, double gradient, double delay, double ms) {
    CostModel model =
        new CostModel(
            Algorithms.parse(rule),
            Algorithms.parse(rule).graph("auto", workers),
            1 << 20,
            every,
            BYTES / every,
            gradient);

    assertThat(model.stepMs(LINK, delay)).isCloseTo(ms, within(1e-6));
  }
}
