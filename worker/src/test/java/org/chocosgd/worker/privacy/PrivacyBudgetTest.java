package org.chocosgd.worker.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.TrainingConfig;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PrivacyBudgetTest {
  private static final TrainingConfig.Privacy PRIVACY =
      new TrainingConfig.Privacy(false, 3, 1e-5, 1);
  private static final int STEPS = 1000;

  @TempDir Path folder;

  @Test
  void crashesNeverLetMoreStepsBeTakenThanTheBudgetAllows() {
    Random random = new Random(0);
    long taken = 0;
    PrivacyBudget budget = open(0);
    while (budget.spentSteps() < STEPS) {
      budget.spendStep();
      taken++;
      if (random.nextInt(100) == 0) {
        budget = open(0);
        assertThat(budget.spentSteps()).isGreaterThanOrEqualTo(taken);
      }
    }
    assertThat(taken).isBetween(950L, (long) STEPS);
    assertThat(budget.spentEpsilon()).isBetween(2.98, 3.0);
    assertThatThrownBy(open(0)::spendStep).hasMessageContaining("spent");
  }

  @Test
  void aCleanStopWastesNothingAndACheckpointStandsInForALostFile() throws IOException {
    PrivacyBudget budget = open(0);
    budget.spendStep();
    budget.settle();
    assertThat(open(0).spentSteps()).isOne();
    Files.delete(file());
    assertThat(open(40).spentSteps()).isEqualTo(40);
  }

  @Test
  void noStepIsTakenThatCannotBeEntered() throws IOException {
    PrivacyBudget budget = open(0);
    Files.delete(file());
    Files.createDirectories(file().resolve("in the way"));
    assertThatThrownBy(budget::spendStep).isInstanceOf(RunFailedException.class);
    assertThat(budget.spentSteps()).isZero();
  }

  @Test
  void versionOneKeepsItsNoiseAndADamagedFileIsRefused() throws IOException {
    String stored =
        "{\"format_version\": 1, \"noise_multiplier\": 1.5, \"sampling_rate\": 0.01, \"steps\": 25}";
    Files.writeString(file(), stored);
    assertThat(open(0).spentSteps()).isEqualTo(25);
    assertThat(open(0).noiseMultiplier()).isEqualTo(1.5);
    for (String damaged :
        List.of(
            "",
            "{}",
            stored.substring(0, 40),
            stored.replace("1.5", "0.5"),
            stored.replace(": 1,", ": 2,"))) {
      Files.writeString(file(), damaged);
      assertThatThrownBy(() -> open(0))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("privacy.json");
    }
  }

  private PrivacyBudget open(long inCheckpoint) {
    return new PrivacyBudget(PRIVACY, 0.01, STEPS, file(), inCheckpoint);
  }

  private Path file() {
    return folder.resolve("privacy.json");
  }
}
