package org.chocosgd.worker.assess;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Random;
import java.util.function.IntToDoubleFunction;
import org.chocosgd.common.DivergedException;
import org.chocosgd.worker.model.Score;
import org.junit.jupiter.api.Test;

class RunawayLossTest {
  @Test
  void aRuinedModelIsFoundDuringTheRunAndAtItsEnd() {
    assertThatThrownBy(() -> train(step -> step < 50 ? 2 : 2e7))
        .isInstanceOf(DivergedException.class)
        .hasMessageContaining("for 20 steps");
    assertThatThrownBy(() -> train(step -> step < 195 ? 2 : 2e7))
        .hasMessageContaining("for 5 steps");
  }

  @Test
  void stepsWithoutALossDoNotHideIt() {
    assertThatThrownBy(() -> train(step -> step % 10 != 9 ? Double.NaN : step < 50 ? 2 : 2e7))
        .isInstanceOf(DivergedException.class);
  }

  @Test
  void spikesLargeUnitsAndLossesAroundZeroAreLetBe() {
    assertThatCode(
            () -> {
              train(step -> step >= 50 && step < 65 ? 1e9 : 2);
              train(step -> step == 199 ? 1e9 : 2);
              train(step -> 1e12);
              train(step -> step < 3 ? 0 : 0.5);
              train(step -> step < 3 ? -500 : 500);
            })
        .doesNotThrowAnyException();
  }

  @Test
  void singleRowsOfSkewedCostsAreLetBe() {
    Random random = new Random(1);
    for (int run = 0; run < 300; run++) {
      assertThatCode(
              () -> train(step -> Math.pow(1e4 * (Math.exp(random.nextGaussian()) - 1.6), 2)))
          .doesNotThrowAnyException();
    }
  }

  @Test
  void aResumedRunIsJudgedByTheLossOfItsFirstStart() {
    RunawayLoss first = new RunawayLoss(0);
    for (int step = 0; step < 5; step++) {
      assertThat(first.add(new Score(1, 3, 0, 0))).isTrue();
    }
    RunawayLoss resumed = new RunawayLoss(first.startLoss());
    for (int step = 0; step < 5; step++) {
      assertThat(resumed.add(new Score(1, 2e7, 0, 0))).isFalse();
    }
    assertThatThrownBy(resumed::checkFinal).isInstanceOf(DivergedException.class);
  }

  private static void train(IntToDoubleFunction loss) {
    RunawayLoss watch = new RunawayLoss(0);
    for (int step = 0; step < 200; step++) {
      watch.add(new Score(1, loss.applyAsDouble(step), 0, 0));
      watch.checkLasting();
    }
    watch.checkFinal();
  }
}
