package org.chocosgd.worker.assess;

import static org.assertj.core.api.Assertions.assertThat;

import org.chocosgd.common.pool.Pool;
import org.chocosgd.worker.model.Weights;
import org.junit.jupiter.api.Test;

/** A model is one number here, and its validation loss the squared distance from 10. */
class BestModelTest {
  private static float bestOf(double margin, float... candidates) {
    BestModel best =
        new BestModel(
            new Weights(new float[1], new float[0]),
            new BestModel.Validation(
                50, false, model -> Math.pow(model.parameters()[0] - 10, 2), margin));
    for (int i = 0; i < candidates.length; i++) {
      best.offer(
          Pool.open((own, merge) -> own),
          new Weights(new float[] {candidates[i]}, new float[0]),
          10L * (i + 1));
    }
    return best.weights().orElseThrow().parameters()[0];
  }

  @Test
  void aLinearStartGivesWayOnlyToAClearGain() {
    assertThat(bestOf(0, 9, 9.5f)).isEqualTo(9.5f);
    assertThat(bestOf(2, 9, 9.5f)).isEqualTo(9);
    assertThat(bestOf(2, 7, 9, 9.5f)).isEqualTo(9.5f);
  }

  @Test
  void besideALinearStartTheModelHalfwayIsACandidateToo() {
    assertThat(bestOf(0, 7, 14)).isEqualTo(7);
    assertThat(bestOf(2, 7, 14)).isEqualTo(10.5f);
  }
}
