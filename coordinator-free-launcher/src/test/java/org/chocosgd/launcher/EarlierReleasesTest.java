package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.chocosgd.common.checkpoint.CheckpointFile;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.settings.ConfigFile;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.SettingsTable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What the releases 0ee7454 and b234513 stored, one run in checkpoint format 2, and a model of
 * format 3. Each run was cut off after its checkpoint at step 8 of 12. Beside it are the model with
 * which it ended unbroken, and what its release's {@code predict} answered with that model.
 *
 * <p>The tables have dates, empty cells, NA, and several spellings of values and labels. Two of the
 * images' folders are spellings of one name.
 */
class EarlierReleasesTest extends Sandbox {
  private static final Path STORED = Path.of("src/test/resources/releases").toAbsolutePath();

  /** The last four steps end there only from the same weights, momentum, rows and scales. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "table-0ee7454",
        "regression-0ee7454",
        "images-0ee7454",
        "table-b234513",
        "regression-b234513",
        "images-b234513",
        "masked-b234513",
        "balanced-b234513",
        "schema-b234513",
        "schema-balanced-b234513",
        "table-format2"
      })
  void aRunResumesToTheModelOfTheUnbrokenRun(String run) throws Exception {
    copyRun(run);

    assertThat(choco("launch --resume --out run").expectExit(0).out())
        .contains("resuming after step 8");

    ModelFile resumed = Models.load(folder.resolve("run/model.zip"));
    ModelFile unbroken = Models.load(STORED.resolve(run + ".zip"));
    // A model of today also keeps what a schema tells of the sizes of its numbers.
    assertThat(resumed.schema())
        .usingRecursiveComparison()
        .ignoringFields(
            run.startsWith("schema") ? new String[] {"encoding.numbers"} : new String[0])
        .isEqualTo(unbroken.schema());
    float[] expected = unbroken.weights().parameters();
    double largest =
        IntStream.range(0, expected.length)
            .mapToDouble(i -> Math.abs(expected[i]))
            .max()
            .orElseThrow();
    assertThat(resumed.weights().parameters())
        .containsExactly(expected, within((float) (1e-5 * largest)));
  }

  /**
   * Its noise is new at each start. It was interrupted at step 36 of 100, when its learning rate
   * had fallen to 5e-9, so it must end with the checkpoint's weights.
   */
  @Test
  void aPrivateRunKeepsItsWeightsAndItsBudget() throws Exception {
    copyRun("epsilon-b234513");
    float[] stored = new float[34];
    Path checkpoint = folder.resolve("run/worker-0/checkpoints/step-000000036.ckpt");
    try (InputStream in = Files.newInputStream(checkpoint)) {
      CheckpointFile.read("stored", in, Files.size(checkpoint), Map.of("parameters", stored));
    }
    assertThat(Math.abs(stored[0])).isGreaterThan(0.1f);

    assertThat(choco("launch --resume --eval-every off --out run").expectExit(0).out())
        .contains("resuming after step 36");

    assertThat(Models.load(folder.resolve("run/model.zip")).weights().parameters())
        .containsExactly(stored, within(1e-3f));
    assertThat(json("run/summary.json").at("/privacy/steps").asInt()).isEqualTo(100);
    assertThat(json("run/summary.json").at("/privacy/epsilon").asDouble()).isBetween(7.9, 8.0);
  }

  @Test
  void aMigratedRunNoticesOtherRows() throws Exception {
    copyRun("table-b234513");
    Path table = folder.resolve("data/site-1.csv");
    Files.writeString(table, Files.readString(table).replace("South", "North"));

    assertThat(choco("launch --resume --out run").expectExit(2).err())
        .contains("worker 1's data differ from those that the run began with");
  }

  @ParameterizedTest
  @CsvSource({
    "table-0ee7454, new.csv",
    "regression-0ee7454, new.csv",
    "images-0ee7454, images",
    "table-b234513, new.csv",
    "regression-b234513, new.csv",
    "images-b234513, images",
    "survival-format3, followed.csv"
  })
  void aModelGivesTheAnswersThatItGave(String model, String data) throws IOException {
    Path answers = folder.resolve("answers.csv");
    String[] command = {
      "predict",
      "--model=" + STORED.resolve(model + ".zip"),
      "--data=" + STORED.resolve("data").resolve(data),
      "--out=" + answers
    };
    assertThat(Main.commandLine().execute(command)).isZero();

    List<String> now = Files.readAllLines(answers);
    List<String> then = Files.readAllLines(STORED.resolve(model + ".csv"));
    assertThat(now).hasSameSizeAs(then).startsWith(then.get(0));
    for (int line = 1; line < then.size(); line++) {
      String[] cells = now.get(line).split(",", -1);
      String[] expected = then.get(line).split(",", -1);
      // The first cell is the row's number or the file's path.
      for (int i = 1; i < expected.length; i++) {
        if (ClassNames.isNumber(expected[i])) {
          assertThat(Double.parseDouble(cells[i]))
              .isCloseTo(Double.parseDouble(expected[i]), within(1e-6));
        } else {
          assertThat(cells[i]).isEqualTo(expected[i]);
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"table-0ee7454", "table-b234513"})
  void aStoredConfigServesForANewRun(String run) {
    ConfigFile file =
        ConfigFile.read(STORED.resolve(run).resolve("config.json"), SettingsTable.flags());

    TrainingConfig config = Settings.defaults().over(file).resolve();

    assertThat(config.model()).isEqualTo("linear");
    assertThat(config.data().batchSize()).isEqualTo(4);
  }

  private void copyRun(String run) throws IOException {
    copy(STORED.resolve("data"), "data");
    copy(STORED.resolve(run), "run");
  }
}
