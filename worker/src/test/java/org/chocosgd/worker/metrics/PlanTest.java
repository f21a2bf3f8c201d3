package org.chocosgd.worker.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import org.chocosgd.common.config.Length;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PlanTest {
  @ParameterizedTest
  @ValueSource(doubles = {1, 1.5, 100 / 49.0, 46.875, 468.75})
  void theLastStepEndsTheLastEpoch(double stepsPerEpoch) {
    for (int epochs = 1; epochs < 60; epochs++) {
      Plan plan = new Plan(new Length.Epochs(epochs).steps(stepsPerEpoch), stepsPerEpoch);
      assertThat(LongStream.rangeClosed(1, plan.steps()).filter(plan::endsEpoch)).hasSize(epochs);
      assertThat(plan.epochs(plan.steps())).isEqualTo(epochs);
    }
  }
}
