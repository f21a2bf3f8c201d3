package org.chocosgd.worker.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ComparedSettingsTest {
  /**
   * What the checkpoints of a run of the first release hold, with four workers and no other flag.
   */
  private static final Map<String, String> STORED =
      Map.ofEntries(
          entry("the number of workers", "4"),
          entry("--algorithm", "choco"),
          entry("--topology", "ring"),
          entry("--compressor", "sign"),
          entry("--gamma", "auto"),
          entry("--model", "mlp"),
          entry("--gossip-every", "1"),
          entry("--byte-budget", "off"),
          entry("--normalize", "standard"),
          entry("--augment", "not set"),
          entry("--partition", "not set"),
          entry("--batch-size", "32"),
          entry("--epochs", "10"),
          entry("--lr", "0.05"),
          entry("--lr-schedule", "step"),
          entry("--warmup", "0.05"),
          entry("--decay-at", "0.5,0.75"),
          entry("--decay-factor", "0.1"),
          entry("--momentum", "0.9"),
          entry("--nesterov", "off"),
          entry("--weight-decay", "0.0001"),
          entry("--clip", "off"),
          entry("--seed", "0"));

  @TempDir Path folder;

  @Test
  void aCheckpointStoresAllThatChangesTheArithmetic() {
    Map<String, String> expected = new HashMap<>(STORED);
    expected.putAll(
        Map.of(
            "--fragments",
            "1",
            "--outer-lr",
            "1",
            "--outer-momentum",
            "0",
            "--task",
            "auto",
            "--keep-best",
            "off",
            "--weight-by",
            "workers",
            "--class-weight",
            "none",
            "--optimizer",
            "sgd",
            "--masked",
            "off"));
    assertThat(ComparedSettings.forCheckpoint(config(""))).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--workers=5|the number of workers was 4, and now is 5",
        "--algorithm=central|--algorithm was choco, and now is central",
        "--topology=star|--topology was ring, and now is star",
        "--gamma=.30|--gamma was auto, and now is 0.3",
        "--byte-budget=2kB|--byte-budget was off, and now is 2000 bytes",
        "--validate=on|--validate was not set, and now is on",
        "--augment=no|--augment was not set, and now is off",
        "--steps=7|--epochs was 10, and now is not set",
        "--decay-at=0.9,1e-1|--decay-at was 0.5,0.75, and now is 0.1,0.9",
        "--clip=2.0|--clip was off, and now is 2"
      })
  void aChangeOfTheArithmeticIsNamed(String flags, String difference) {
    Map<String, String> stored = ComparedSettings.forCheckpoint(config(""));
    assertThatThrownBy(() -> ComparedSettings.requireResumable(stored, config(flags)))
        .isInstanceOf(BadInputException.class)
        .hasMessageStartingWith("cannot resume: " + difference + ";");
  }

  @ParameterizedTest
  @CsvSource({
    "--on-peer-loss, stop",
    "--checkpoint-every, 5",
    "--eval-every, off",
    "--eval-averaged, on",
    "--min-workers, 2",
    "--max-workers, 6"
  })
  void workersCompareAnAgreedSettingButAResumedRunMayChangeIt(String flag, String value) {
    TrainingConfig changed = config(flag + "=" + value);
    assertThat(ComparedSettings.forHandshake(changed))
        .containsAllEntriesOf(STORED)
        .containsEntry(flag, value);
    assertThat(ComparedSettings.forHandshake(config("")).get(flag)).isNotNull().isNotEqualTo(value);
    assertThatCode(() -> ComparedSettings.requireResumable(STORED, changed))
        .doesNotThrowAnyException();
  }

  @ParameterizedTest
  @ValueSource(strings = {"--label=y", "--image-size=1x8x8", "--data=other.csv"})
  void workersMayReadTheirDataDifferentlyButAResumedLaunchMayNot(String flag) {
    TrainingConfig before = config("--data=own.csv");
    TrainingConfig now = config("--data=own.csv " + flag);
    assertThat(ComparedSettings.forHandshake(now)).isEqualTo(ComparedSettings.forHandshake(before));
    assertThatThrownBy(() -> ComparedSettings.requireSameRun(before, now, folder))
        .hasMessageStartingWith("cannot resume: " + flag.replaceFirst("=.*", " was"));
  }

  @Test
  void aCheckpointThatIsOlderThanASettingResumesOnlyWithTheValueThatItHad() {
    assertThatCode(() -> ComparedSettings.requireResumable(STORED, config("")))
        .doesNotThrowAnyException();
    assertThatThrownBy(() -> ComparedSettings.requireResumable(STORED, config("--weight-by=auto")))
        .hasMessageStartingWith("cannot resume: --weight-by was workers, and now is auto");
  }

  @Test
  void aSettingWithoutEffectIsNotCompared() {
    assertThat(ComparedSettings.forHandshake(config("--lr-schedule=constant --warmup=0.3")))
        .doesNotContainKeys("--warmup", "--decay-at", "--decay-factor", "--betas", "--delta");
  }

  @Test
  void aSettingFromALaterReleaseIsNotIgnored() {
    Map<String, String> stored = new HashMap<>(STORED);
    stored.put("--new", "on");
    assertThatThrownBy(() -> ComparedSettings.requireResumable(stored, config("")))
        .hasMessageStartingWith("cannot resume: --new was on, and now is not set");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{\"format_version\": 1}|workers",
        "{\"format_version\": 1, \"weight_by\": \"rows\"}|rows",
        "{\"lr\": 0.1}|auto"
      })
  void anOlderRunsConfigGetsTheOldBehaviourAndNotTheDefault(String json, String value)
      throws IOException {
    Path file = Files.writeString(folder.resolve("config.json"), json);
    assertThat(ConfigFile.readSaved(file).get(OptimizerSettings.WEIGHT_BY)).isEqualTo(value);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "\"algorithm\": \"allreduce\"|stop",
        "\"algorithm\": \"allreduce\", \"masked\": false, \"command\": \"python train.py\"|stop",
        "\"algorithm\": \"allreduce\", \"masked\": true|continue",
        "\"algorithm\": \"allreduce\", \"on_peer_loss\": \"continue\"|continue",
        "\"algorithm\": \"powersgd\"|continue"
      })
  void aStoredRunMeetsALossAsItWasStartedToAtEveryResume(String keys, String onPeerLoss)
      throws IOException {
    Path file =
        Files.writeString(folder.resolve("config.json"), "{\"format_version\": 1, " + keys + "}");
    for (int resumes = 0; resumes < 2; resumes++) {
      Settings saved = ConfigFile.readSaved(file).with(MethodSettings.WORKERS, 4);
      assertThat(saved.resolve().faults().carryOn()).isEqualTo(onPeerLoss.equals("continue"));
      ConfigFile.write(file, saved);
    }
  }

  @Test
  void aNewRunOfAllreduceGoesOnAfterALossAlsoWhenItIsResumed() {
    Path file = folder.resolve("config.json");
    ConfigFile.write(
        file,
        Settings.defaults()
            .with(MethodSettings.WORKERS, 4)
            .withText(MethodSettings.ALGORITHM, "allreduce"));
    assertThat(ConfigFile.readSaved(file).resolve().faults().carryOn()).isTrue();
  }

  @Test
  void aUsersOwnFileLeavesAnOlderRunItsBehaviour() throws IOException {
    Files.writeString(
        folder.resolve("config.json"),
        "{\"format_version\": 1, \"lr\": 0.05, \"epochs\": 10, \"seed\": 3}");
    Path own = Files.writeString(folder.resolve("own.yaml"), "seed: 4\nsteps: 7\n");
    Settings typed =
        Settings.defaults()
            .with(StartSettings.CONFIG, own)
            .with(StartSettings.OUT, folder)
            .with(StartSettings.RESUME, true);

    ConfigFile behind =
        ConfigFile.behind(typed, null, file -> ConfigFile.read(file, SettingsTable.flags()));

    assertThat(Stream.of("--weight-by", "--lr", "--seed", "--steps", "--epochs").map(behind::value))
        .containsExactly("workers", "0.05", "4", "7", null);
  }

  private static TrainingConfig config(String flags) {
    Settings settings =
        Settings.defaults()
            .with(MethodSettings.WORKERS, 4)
            .with(OptimizerSettings.WEIGHT_BY, "workers");

    for (String flag : flags.isEmpty() ? new String[0] : flags.split(" ")) {
      String[] parts = flag.split("=", 2);
      settings = settings.withText(SettingsTable.find(parts[0]).orElseThrow(), parts[1]);
    }
    return settings.resolve();
  }
}
