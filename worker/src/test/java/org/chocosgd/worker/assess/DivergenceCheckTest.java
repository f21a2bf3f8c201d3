package org.chocosgd.worker.assess;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.function.LongToDoubleFunction;
import org.chocosgd.common.DivergedException;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.task.Task;
import org.junit.jupiter.api.Test;

class DivergenceCheckTest {
  private static final Task TEN_CLASSES = task(10);

  @Test
  void aLossThatKeepsGrowingIsDivergence() {
    assertThatThrownBy(() -> run(200, step -> step / 10.0).check(TEN_CLASSES))
        .isInstanceOf(DivergedException.class)
        .hasMessageContaining("guessing gives 2.30");
  }

  @Test
  void aSpikeAShortRunAndARegressionAreNot() {
    assertThatCode(
            () -> {
              run(400, step -> step < 50 ? 1000 : 2.3).check(TEN_CLASSES);
              run(10, step -> 1000).check(TEN_CLASSES);
              run(400, step -> 1000).check(task(0));
            })
        .doesNotThrowAnyException();
  }

  @Test
  void fallingBackToGuessingIsDivergenceButNeverLearningIsNot() {
    assertThatThrownBy(() -> run(9000, step -> step < 4500 ? 1 : 2.3).check(TEN_CLASSES))
        .isInstanceOf(DivergedException.class)
        .hasMessageContaining("grew from 1 to 2.30");
    assertThatCode(
            () -> {
              run(9000, step -> 2.3).check(TEN_CLASSES);
              run(9000, step -> step < 8950 ? 1 : 2.3).check(TEN_CLASSES);
            })
        .doesNotThrowAnyException();
  }

  @Test
  void theEarlyCheckSparesAHighLossThatFalls() {
    assertThatThrownBy(() -> run(30, step -> step).checkEarly(TEN_CLASSES))
        .isInstanceOf(DivergedException.class);
    assertThatCode(() -> run(30, step -> 100 - step).checkEarly(TEN_CLASSES))
        .doesNotThrowAnyException();
  }

  @Test
  void aGuessersLossWithMostAnswersRightIsNotDivergence() {
    assertThatCode(() -> run(9000, step -> step < 4500 ? 1 : 2.5, step -> 0.7).check(TEN_CLASSES))
        .doesNotThrowAnyException();
  }

  private static Task task(int classes) {
    return Task.of(ModelFixtures.schema(new Shape.Features(1), classes));
  }

  private static DivergenceCheck run(int steps, LongToDoubleFunction loss) {
    return run(steps, loss, step -> loss.applyAsDouble(step) < 2 ? 0.8 : 0.1);
  }

  private static DivergenceCheck run(
      int steps, LongToDoubleFunction loss, LongToDoubleFunction accuracy) {
    DivergenceCheck watch = new DivergenceCheck();
    for (long step = 1; step <= steps; step++) {
      int right = step % 10 < 10 * accuracy.applyAsDouble(step) ? 1 : 0;
      Score score = new Score(1, loss.applyAsDouble(step), right, right);
      watch.onStep(new StepReport(step, true, 0.1, score, 1, 1, 1, 0));
    }
    return watch;
  }
}
