package org.chocosgd.worker.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class StepWatchdogTest {
  private final List<String> said = new ArrayList<>();
  private final StepWatchdog watchdog = new StepWatchdog("worker 3", 30, said::add);

  /** The first look finds the step, and each later one adds a second. */
  private void stayIn(long step, int seconds, double usualSeconds, boolean own) {
    for (int look = 0; look <= seconds; look++) {
      watchdog.look(step - 1, usualSeconds, () -> own);
    }
  }

  @Test
  void aFirstStepThatNeverEndsIsNamedEverMoreRarely() {
    stayIn(1, 959, 0, true);
    assertThat(said).hasSize(2);
    assertThat(said.get(0)).startsWith("worker 3 has been in step 1 for 1 min 00 s, its first;");
    assertThat(said.get(1)).contains("for 4 min 00 s");
  }

  @Test
  void aLongStepIsJudgedByTheUsualOne() {
    stayIn(8, 99, 5, true);
    assertThat(said).isEmpty();
    stayIn(8, 0, 5, true);
    assertThat(said)
        .singleElement()
        .asString()
        .contains("step 8 for 1 min 40 s, where a step usually takes 5 s");
    stayIn(9, 150, 5, true);
    assertThat(said).hasSize(2).endsWith("worker 3 has ended step 8, and goes on");
  }

  @Test
  void aWorkerThatWaitsForAnotherIsNotBlamed() {
    stayIn(8, 1000, 0.01, false);
    assertThat(said).isEmpty();
  }
}
