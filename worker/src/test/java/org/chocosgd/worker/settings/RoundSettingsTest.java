package org.chocosgd.worker.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithms;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RoundSettingsTest {
  private static final String SCHEDULE =
      "0: --compressor none; 6: --compressor lowrank:32:6 --gossip-every 20 --fragments 10 --outer-momentum 0.5";

  @TempDir Path folder;

  @Test
  void aScriptOnSeveralMachinesTunesItsRoundsUnlessAFlagIsAboutTheRule() {
    Settings script = of("--command", "python train.py");

    assertThat(tuning(script.on(Spread.MACHINES))).isEqualTo(TrainingConfig.Tuning.ALL);
    assertThat(
            List.of(
                script,
                script.on(Spread.SITES),
                of().on(Spread.MACHINES),
                script.on(Spread.MACHINES).withText(MethodSettings.ALGORITHM, "powersgd")))
        .allMatch(settings -> tuning(settings) == TrainingConfig.Tuning.OFF);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--gossip-every|auto",
        "--gossip-every|auto|--compressor|lowrank:8",
        "--gossip-every|auto|--algorithm|allreduce",
        "--gossip-every|8|--fragments|4",
        "--gossip-every|8|--fragments|4|--compressor|none",
        "--round-schedule|" + SCHEDULE
      })
  void aStoredRunHasTheSameRounds(String words) {
    Settings typed = of(words.split("\\|"));
    ConfigFile.write(folder.resolve("config.json"), typed);

    assertThat(Algorithms.of(typed.resolve()).keepsOneModel()).isTrue();
    assertThat(ConfigFile.readSaved(folder.resolve("config.json")).resolve().method())
        .isEqualTo(typed.resolve().method());
  }

  @Test
  void aScheduleMayBeTypedLoosely() {
    String loose =
        " 0 :--compressor=none ;\n6: --fragments 10  --gossip-every=20\n--compressor lowrank:32:6 --outer-lr 1.0 --outer-momentum .5;";

    assertThat(ScheduleText.of(ScheduleText.parse(loose))).isEqualTo(SCHEDULE);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '>',
      value = {
        "--fragments|4 > needs a --gossip-every of 4 or more",
        "--fragments|2|--gossip-every|4|--algorithm|choco > goes with allreduce or powersgd",
        "--gossip-every|auto|--compressor|sign > goes with allreduce or powersgd",
        "--gossip-every|auto|--outer-lr|0.7 > does not go with --outer-lr",
        "--gossip-every|auto|--byte-budget|1MB > does not go with --byte-budget",
        "--round-schedule|0: --compressor none|--gossip-every|4 > does not go with --gossip-every",
        "--round-schedule|0: --compressor lowrank:4|--algorithm|allreduce > another compressor than none",
        "--round-schedule|; > it has no phase",
        "--round-schedule|--compressor none > does not begin with a step",
        "--round-schedule|1: --compressor none > must begin with 0 and rise",
        "--round-schedule|0: --gossip-every 2 > lacks --compressor",
        "--round-schedule|0: --compressor sign > must be none or lowrank",
        "--round-schedule|0: --compressor > one value",
        "--round-schedule|0: --compressor none --lr 1 > a phase takes --compressor",
        "--round-schedule|0: --compressor none --gossip-every auto > needs a number",
        "--round-schedule|0: --compressor none --gossip-every 2; 9: --gossip-every 1 > once local steps have begun"
      })
  void whatDoesNotFitIsRefusedByName(String words, String message) {
    assertThatThrownBy(() -> of(words.split("\\|")).resolve())
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  private static TrainingConfig.Tuning tuning(Settings settings) {
    return settings.resolve().method().tuning();
  }

  private static Settings of(String... words) {
    Settings settings = Settings.defaults().with(MethodSettings.WORKERS, 4);
    for (int i = 0; i < words.length; i += 2) {
      String flag = words[i];
      settings =
          settings.withText(
              SettingsTable.all().stream()
                  .filter(setting -> setting.flag().equals(flag))
                  .findFirst()
                  .orElseThrow(),
              words[i + 1]);
    }
    return settings;
  }
}
