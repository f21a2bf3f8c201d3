package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.chocosgd.common.BadInputException;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ForeignModelTest {
  @TempDir Path folder;

  /** The first bytes of what each framework writes. */
  @ParameterizedTest
  @CsvSource({
    "080812077079746f7263681a05322e312e303a9a020a, an ONNX model",
    "080d3a8f010a, an ONNX model",
    "08091208736b6c326f6e6e781a04312e3136220761692e6f6e6e78280032003ad305, an ONNX model",
    "80028a0a6cfc9c46f9206aa850192e80024de9032e, a PyTorch file",
    "8004950b000000000000007d948c0161944b01732e, a Python pickle",
    "38000000000000007b2277223a7b226474797065, safetensors",
    "894844460d0a1a0a00000000, a Keras model"
  })
  void aFileIsNamedByItsFirstBytes(String hex, String kind) throws IOException {
    for (String name : List.of("model.zip", "net.json", "best.ckpt")) {
      assertNamed(Files.write(folder.resolve(name), HexFormat.of().parseHex(hex)), kind);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "best/data.pkl best/data/0 best/version, a PyTorch file",
    "net/data.pkl net/code/__torch__.py net/constants.pkl, TorchScript",
    "metadata.json config.json model.weights.h5, a Keras model"
  })
  void anArchiveIsNamedByItsEntries(String entries, String kind) throws IOException {
    Path file = folder.resolve("model.bin");
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(file))) {
      for (String entry : entries.split(" ", -1)) {
        zip.putNextEntry(new ZipEntry(entry));
      }
    }
    assertNamed(file, kind);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "08", "0807ffffffff", "504b0304", "7b7d"})
  void otherFilesAreNotBlamedOnAFramework(String hex) throws IOException {
    Path file = Files.write(folder.resolve("model.onnx"), HexFormat.of().parseHex(hex));
    assertThatThrownBy(() -> SavedModel.read(file)).hasMessageStartingWith("cannot read");
  }

  private static void assertNamed(Path file, String kind) {
    assertThatThrownBy(() -> UserModel.read(file))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(kind, "train a built-in model");
    assertThatThrownBy(() -> SavedModel.read(file))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(kind, "give the model.zip");
  }
}
