package org.chocosgd.worker.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PrivacySettingsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--masked on --algorithm choco|choose from allreduce, powersgd",
        "--masked on --algorithm powersgd --workers 2|three workers",
        "--masked on --algorithm powersgd --eval-averaged on|--eval-averaged",
        "--masked on --algorithm powersgd --max-workers 5|--max-workers",
        "--delta 1e-6|goes with --epsilon",
        "--epsilon 1 --delta 1|between 0 and 1",
        "--epsilon 1 --data rows.csv|--schema",
        "--epsilon 1 --keep-best on|validation loss",
        "--epsilon 1 --clip 2|--example-clip",
        "--epsilon 1 --partition shuffle|one rate",
        "--epsilon 1 --own-batch-size auto|one rate",
        "--epsilon 1 --class-weight balanced|each class",
        "--epsilon 1 --model lstm-small|tables and images",
        "--epsilon 1 --command train|script"
      })
  void whatWouldUndoThePromiseIsRefused(String flags, String reason) {
    assertThatThrownBy(() -> resolve(flags))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(reason);
  }

  @Test
  void aTablesDefaultsGiveWayToTheBudget() {
    TrainingConfig config =
        resolve(
            "--epsilon 2 --data rows.csv --schema agreed.json --masked on --algorithm allreduce");
    assertThat(config.privacy()).isEqualTo(new TrainingConfig.Privacy(true, 2, 1e-5, 1));
    assertThat(config.fitting().keepBest()).isFalse();
    assertThat(config.optimizer().clip()).isZero();
    assertThat(config.faults().carryOn()).isTrue();
  }

  private static TrainingConfig resolve(String flags) {
    Settings settings = Settings.defaults().with(MethodSettings.WORKERS, 4);
    String[] words = flags.split(" ", -1);
    for (int i = 0; i < words.length; i += 2) {
      settings = settings.withText(SettingsTable.find(words[i]).orElseThrow(), words[i + 1]);
    }
    return settings.resolve();
  }
}
