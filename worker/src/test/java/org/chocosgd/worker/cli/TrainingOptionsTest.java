package org.chocosgd.worker.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.chocosgd.common.config.Length;
import org.chocosgd.common.config.Schedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.settings.PrivacySettings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

class TrainingOptionsTest {
  @TempDir Path folder;

  @CommandLine.Command(name = "train")
  static final class Train implements Runnable {
    @CommandLine.Mixin TrainingOptions options;
    TrainingConfig config;
    int exitCode;
    String error;

    @Override
    public void run() {
      config = options.resolve(4);
    }
  }

  @Test
  void aWrittenConfigReadsBackTheSame() {
    Train first =
        train(
            "--algorithm choco --nesterov --gamma 0.3 --clip 2 --decay-at 0.4 --steps 9 --seed 9007199254740993 --data @a${b}.csv");
    Path file = folder.resolve("config.json");
    first.options.writeConfig(file, 4);
    assertThat(train("--config " + file).config).isEqualTo(first.config);
    assertThat(first.config.data().data()).isEqualTo("@a${b}.csv");
    assertThat(first.config.optimizer().nesterov()).isTrue();
  }

  @Test
  void aRunStoresTheRuleThatAutoTookAndKeepsItsOlderDefaults() throws IOException {
    train("--algorithm auto --partition by-label")
        .options
        .writeConfig(folder.resolve("config.json"), 4);
    assertThat(folder.resolve("config.json")).content().contains("\"powersgd\"");
    assertThat(train("--algorithm auto --resume --out " + folder).config.method().algorithm())
        .isEqualTo("powersgd");

    Files.writeString(
        folder.resolve("config.json"),
        "{\"format_version\": 1, \"algorithm\": \"choco\", \"gamma\": \"auto\", \"model\": \"resnet8\", \"partition\": \"own\"}");
    TrainingConfig older = train("--resume --out " + folder).config;
    assertThat(older.method().algorithm()).isEqualTo("choco");
    assertThat(older.method().gamma()).isNull();
    assertThat(PrivacySettings.MIN_COUNT.in(older)).isOne();
  }

  @ParameterizedTest
  @CsvSource({
    "--compressor random:0.01, 0.025",
    "--compressor qsgd:2, 0.025",
    "--compressor qsgd:2 --model resnet20, 0.1",
    "--compressor qsgd:2 --lr 0.05, 0.05",
    "--compressor qsgd:2 --algorithm dcd, 0.05",
    "--compressor qsgd:4, 0.05",
    "--compressor top:0.01, 0.05",
    "--compressor none, 0.05",
    "--algorithm powergossip, 0.05"
  })
  void theStrongestCompressionHalvesTheDefaultRateOnce(String arguments, double rate) {
    Train first = train(arguments);
    Path file = folder.resolve("config.json");
    first.options.writeConfig(file, 4);

    assertThat(first.config.schedule().lr()).isEqualTo(rate);
    assertThat(train("--config " + file).config.schedule().lr()).isEqualTo(rate);
  }

  @Test
  void aStoredRunResumesWithNumbersThatANewOneMayNotHave() throws IOException {
    Files.writeString(folder.resolve("config.json"), "{\"format_version\": 1, \"epochs\": 1e300}");
    assertThat(train("--resume --out " + folder).config.length())
        .isEqualTo(new Length.Epochs(1e300));
  }

  @Test
  void maxWorkersIsSavedOnlyIfGiven() {
    Path file = folder.resolve("config.json");
    Train usual = train("--min-workers 2");
    usual.options.writeConfig(file, 4);
    assertThat(usual.config.faults()).isEqualTo(new TrainingConfig.Faults(true, 0, false, 2, 4));
    assertThat(file).content().contains("min_workers").doesNotContain("max_workers");

    train("--max-workers 6").options.writeConfig(file, 4);
    assertThat(train("--config " + file).config.faults().maxWorkers()).isEqualTo(6);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--resume --out RUN --steps 5",
        "--out RUN --resume --drop-diverging --steps 5",
        "--drop-diverging --config RUN --insecure --steps 5"
      })
  void theSavedSettingsApplyWhereverASwitchStands(String arguments) {
    train("--lr 0.3").options.writeConfig(folder.resolve("config.json"), 4);

    TrainingConfig config = train(arguments.replace("RUN", folder.toString())).config;

    assertThat(config.schedule().lr()).isEqualTo(0.3);
    assertThat(config.length()).isEqualTo(new Length.Steps(5));
  }

  @Test
  void aFlagThatTheFileAlsoGivesStaysOn() throws IOException {
    Path file = Files.writeString(folder.resolve("c.yaml"), "insecure: true");
    assertThat(train("--config " + file + " --insecure").options.insecure()).isTrue();
  }

  @Test
  void readsVersionOneAndLetsAFlagWin() {
    TrainingConfig config =
        train("--steps 5 --config src/test/resources/config-v1.json --lr 0.2").config;
    assertThat(config.length()).isEqualTo(new Length.Steps(5));
    assertThat(config.schedule())
        .isEqualTo(new Schedule.Stepwise(0.2, 0.05, List.of(0.5, 0.75), 0.1));
    assertThat(config.method().compressor()).isEqualTo("top:0.1");
    assertThat(config.optimizer().nesterov()).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--lr NaN|--lr",
        "--momentum 1|below 1",
        "--momentum 0.999999999|is 1 as a 32-bit float",
        "--optimizer adamw --betas 0.9,0.999999999|is 1 as a 32-bit float",
        "--lr 1e-50|--lr 1e-50 is too small",
        "--lr 1e-400|too small to be told from 0",
        "--gamma 1e39|--gamma 1e39 is too large",
        "--weight-decay 1e-46|too small",
        "--clip 1e-46|too small",
        "--threads 2e9|from 1 to 4096",
        "--own-batch-size 2e9|at most 500000000",
        "--steps 3e9|up to 2147483647",
        "--epochs 1e300|--epochs 1e300 is too large",
        "--peer-timeout 1e10|0.001 to 1e9 seconds",
        "--join-timeout 1e-12|0.001 to 1e9 seconds",
        "--byte-budget 99999999TB|the most that can be counted",
        "--batch-size 0|--batch-size",
        "--gamma fast|--gamma",
        "--epochs 1 --steps 1|not both",
        "--algorithm magic|choose from auto, choco",
        "--lr-schedule linear|cosine",
        "--decay-at 0.5,2|--decay-at",
        "--min-workers 5|at most 4",
        "--max-workers 3|from 4, the number of workers",
        "--max-workers 5000|to 4096",
        "--max-workers 5 --algorithm allreduce --on-peer-loss stop|--max-workers 5 needs a run that goes on",
        "--max-workers 5 --on-peer-loss stop|give --on-peer-loss continue",
        "--epoch 3|did you mean --epochs?",
        "--config missing.json|missing.json does not exist"
      })
  void aWrongFlagGetsOneLine(String arguments, String cause) {
    assertRefused(train(arguments), cause);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{\"format_version\": 3}|version 3",
        "{\"learning\": 2}|unknown key 'learning'",
        "{\"lr\": -2}|--lr",
        "{\"lr\": {}}|must be a number",
        "{\"lr\": 1, \"lr\": 2}|twice",
        "{\"lr\": |not valid JSON",
        "[]|one JSON object"
      })
  void aWrongFileGetsOneLine(String json, String cause) throws IOException {
    assertRefused(train("--config " + Files.writeString(folder.resolve("c.json"), json)), cause);
  }

  @Test
  void yamlReadsAsTheSameFlags() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("c.yaml"),
            "# mine\r\nlr: 1e-2\r\nbatch-size: 8\r\nnesterov: yes\r\nlabel: no\r\ndecay_at: [0.3, 0.6]\r\n");
    assertThat(train("--config " + file).config)
        .isNotNull()
        .isEqualTo(
            train("--lr 0.01 --batch-size 8 --nesterov --label no --decay-at 0.3,0.6").config);
    assertRefused(
        train("--config " + Files.writeString(file, "momentun: 0.5")), "did you mean momentum?");
    assertRefused(train("--config " + Files.writeString(file, "lr: 1\n  seed: 2")), "line 2");
  }

  @ParameterizedTest
  @CsvSource({
    "--augment, true",
    "--augment on, true",
    "--augment off, false",
    "--augment=off, false",
    "--augment false, false"
  })
  void aSwitchTakesItsValueInEveryForm(String words, boolean on) {
    assertThat(train(words + " --seed 1").config.data().augment()).isEqualTo(on);
  }

  private static void assertRefused(Train train, String cause) {
    assertThat(train.error).contains(cause).hasLineCount(1).doesNotContain("Exception");
    assertThat(train.exitCode).isEqualTo(2);
  }

  private static Train train(String arguments) {
    Train train = new Train();
    StringWriter error = new StringWriter();
    CommandLine commandLine = new CommandLine(train).setErr(new PrintWriter(error));
    TrainingOptions.install(commandLine);
    train.exitCode = commandLine.execute(arguments.split(" "));
    train.error = error.toString();
    return train;
  }
}
