package org.chocosgd.worker.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.TableReading;
import org.chocosgd.worker.model.catalog.Models;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ModelFileTest {
  private static final Schema SCHEMA = ModelFixtures.schema(new Shape.Features(2), 2);
  private static final Weights WEIGHTS = new Weights(new float[] {1, 2, 3, 4, 5, 6}, new float[0]);

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"mlp", "resnet8"})
  void readsBackWhatWasSavedAndSavesTheSameBytes(String model) {
    Schema schema = ModelFixtures.schema(ModelFixtures.smallInput(model), 3);
    Network network = Models.create(model, schema, 0);
    Weights weights = ModelFixtures.weights(network);
    network.save(weights, folder.resolve("a.zip"));
    ModelFile file = Models.load(folder.resolve("a.zip"));
    assertThat(file.schema()).isEqualTo(schema);
    assertThat(file.network().fingerprint()).isEqualTo(network.fingerprint());
    assertThat(file.network().layout()).isEqualTo(network.layout());
    assertThat(file.weights().parameters()).isEqualTo(weights.parameters());
    assertThat(file.weights().statistics()).isEqualTo(weights.statistics());

    Network other = Models.create(model, schema, 1);
    ModelFixtures.engine(other, 1).close();
    other.save(weights, folder.resolve("b.zip"));
    assertThat(folder.resolve("b.zip")).hasSameBinaryContentAs(folder.resolve("a.zip"));
    assertThat(folder.toFile().list()).containsExactlyInAnyOrder("a.zip", "b.zip");
  }

  @Test
  void readsFormatVersionOne() throws IOException {
    ModelFile file = Models.load(fixture(1));
    TableReading literalLabel =
        TableReading.NONE.withColumns(Map.of("kind", ColumnKind.LITERAL), Map.of());
    assertThat(file.schema())
        .isEqualTo(
            new Schema(
                SCHEMA.input(),
                SCHEMA.task(),
                SCHEMA.classes(),
                SCHEMA.columns(),
                SCHEMA.label(),
                SCHEMA.mean(),
                SCHEMA.deviation(),
                SCHEMA.categories(),
                SCHEMA.fill(),
                SCHEMA.positive(),
                literalLabel,
                Encoding.NONE,
                Baseline.NONE));
    assertThat(file.weights().parameters()).isEqualTo(WEIGHTS.parameters());
  }

  @Test
  void readsFormatVersionThree() throws IOException {
    ModelFile file = Models.load(fixture(3));
    assertThat(file.schema()).isEqualTo(SCHEMA);
    assertThat(file.weights().parameters()).isEqualTo(WEIGHTS.parameters());
  }

  @Test
  void savesTheBytesThatAnotherProcessSavedAtAnotherTime() throws IOException {
    Models.create("linear", SCHEMA, 0).save(WEIGHTS, folder.resolve("now.zip"));
    assertThat(folder.resolve("now.zip")).hasSameBinaryContentAs(fixture(3));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "choco.json | {\"format_version\": 4, \"input\": {}} | version 4, but this choco reads version 3",
        "choco.json | {\"format_version\": 1} | choco.json is incomplete",
        "choco.json | null | cannot read",
        "choco.json | | has no choco.json",
        "configuration.json | {} | cannot read",
        "coefficients.bin | junk | cannot read",
        "coefficients.bin | | coefficients.bin is missing"
      })
  void refusesABadEntry(String entry, String content, String message) throws IOException {
    Path file = fixture(1);
    try (FileSystem zip = FileSystems.newFileSystem(file)) {
      Files.delete(zip.getPath(entry));
      if (content != null) {
        Files.writeString(zip.getPath(entry), content);
      }
    }
    assertRefused(file, message);
  }

  @ParameterizedTest
  @CsvSource({
    "choco.json, the limit is 64 MB",
    "configuration.json, the limit is 64 MB",
    "language.json, the limit is 64 MB",
    "coefficients.bin, the limit for its 6 weights is"
  })
  void refusesAnEntryThatUnpacksToTooMuch(String entry, String limit) throws IOException {
    Path file = fixture(1);
    try (FileSystem zip = FileSystems.newFileSystem(file)) {
      Files.write(zip.getPath(entry), new byte[65_000_000]);
    }
    assertRefused(file, entry + " unpacks to 65 MB, but " + limit);
  }

  @Test
  void refusesAnEntryThatIsLongerThanItSays() throws IOException {
    Path file = fixture(1);
    try (FileSystem zip = FileSystems.newFileSystem(file)) {
      Files.write(zip.getPath("choco.json"), new byte[100_000]);
    }
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    // In the central directory, an entry's size is 22 bytes before its name.
    bytes.putInt(
        new String(bytes.array(), StandardCharsets.ISO_8859_1).lastIndexOf("choco.json") - 22, 10);
    assertRefused(Files.write(file, bytes.array()), "choco.json is damaged");
  }

  @Test
  void refusesALanguageModelOfAnImpossibleSize() throws IOException {
    Path file = fixture(1);
    try (FileSystem zip = FileSystems.newFileSystem(file)) {
      Files.writeString(
          zip.getPath("language.json"),
          "{\"format_version\": 1, \"width\": 2000000000, \"depth\": 2000000000, \"steps\": 1, \"dropout\": 0, \"words\": [\"a\"]}");
    }
    assertRefused(file, "it holds 6 weights");
  }

  @Test
  void refusesAMissingCutOrAlteredFile() throws IOException {
    assertRefused(folder.resolve("absent.zip"), "does not exist");
    assertRefused(folder, "is not a file");
    Path file = fixture(1);
    byte[] bytes = Files.readAllBytes(file);
    assertRefused(Files.write(file, Arrays.copyOf(bytes, bytes.length / 2)), "cannot read");
    bytes[100] ^= 1;
    assertRefused(Files.write(file, bytes), "is damaged");
  }

  @Test
  void namesAFileThatCannotBeWritten() {
    Path file = folder.resolve("absent/model.zip");
    assertThatThrownBy(() -> Models.create("linear", SCHEMA, 0).save(WEIGHTS, file))
        .isInstanceOf(RunFailedException.class)
        .hasMessageContaining("cannot write " + file);
  }

  private static void assertRefused(Path file, String message) {
    assertThatThrownBy(() -> Models.load(file))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(file.toString(), message);
  }

  private Path fixture(int version) throws IOException {
    String name = "model-v" + version + ".zip";
    try (InputStream stream = ModelFileTest.class.getResourceAsStream(name)) {
      return Files.write(folder.resolve(name), stream.readAllBytes());
    }
  }
}
