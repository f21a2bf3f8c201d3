package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import ai.onnxruntime.OnnxTensor;
import ai.onnxruntime.OnnxValue;
import ai.onnxruntime.OrtEnvironment;
import ai.onnxruntime.OrtSession;
import java.awt.image.BufferedImage;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.chocosgd.worker.output.RunFolders;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code export}, on models that a real worker trained, against {@code predict}. */
class ExportTest extends Sandbox {
  private static final String ALONE =
      "worker --rank 0 --workers 1 --rendezvous peers --out run --steps 30 ";

  @Test
  void aTableWithTextAndGaps() throws Exception {
    Files.writeString(
        folder.resolve("rows.csv"),
        "weight,colour,kind\n"
            + "1000,red,light\n1002,red,heavy\n1001,blue,other\n,blue,other\n".repeat(60));
    Files.writeString(folder.resolve("new.csv"), "weight,colour\n1001,red\n,red\n999.5,blue\n");
    choco(ALONE + "--model mlp --data rows.csv --lr 0.01").expectExit(0);

    Child export =
        choco("export --model run --out models/rows.onnx --inputs matrix --json").expectExit(0);
    assertThat(export.out().strip())
        .isEqualTo(
            """
            {"out":"models/rows.onnx","input":"input","input_shape":[3],\
            "inputs":["weight","colour=blue","colour=red"],"output":"probabilities",\
            "classes":["heavy","light","other"]}""");
    Map<String, String> metadata =
        compare(
            "models/rows.onnx",
            "new.csv",
            new float[][] {{1001, 0, 1}, {Float.NaN, 0, 1}, {999.5f, 1, 0}});
    assertThat(metadata)
        .containsEntry("inputs", "[\"weight\",\"colour=blue\",\"colour=red\"]")
        .containsEntry("classes", "[\"heavy\",\"light\",\"other\"]")
        .containsEntry("label", "kind");

    Path model = RunFolders.savedModel(folder.resolve("run")).orElseThrow();
    byte[] before = Files.readAllBytes(model);
    Files.createSymbolicLink(folder.resolve("link.onnx"), model);
    assertRefused("export --model run --out link.onnx", "is a trained model");
    assertRefused("export --model run --out models", "is not a plain file");
    assertRefused("export --model models --out a.onnx", "holds no model.zip");
    assertRefused("export --model models/rows.onnx --out a.onnx", "is an ONNX model");
    assertRefused("launch --model models/rows.onnx --data rows.csv", "is an ONNX model");
    assertThat(model).hasBinaryContent(before);
    assertThat(folder.resolve("a.onnx")).doesNotExist();
    assertThat(folder.resolve("models").toFile().list()).containsExactly("rows.onnx");
  }

  @Test
  void theDefaultNetworkTakesRawColumnsAsPredictDoes() throws Exception {
    Random random = new Random(1);
    StringBuilder rows = new StringBuilder("chol,pain,ward,ill\n");
    for (int row = 0; row < 900; row++) {
      int pain = random.nextInt(3);
      int chol = row % 9 == 0 ? 0 : 150 + random.nextInt(200);
      rows.append(
          "%d,%d.0,%s,%s%n"
              .formatted(
                  chol, pain, List.of("North", "South", "?").get(row % 3), chol + 50 * pain > 300));
    }
    Files.writeString(folder.resolve("rows.csv"), rows);
    Files.writeString(
        folder.resolve("new.csv"),
        "chol,pain,ward\n0,1,north\n,2.0,?\n99999,?, South\n231,0,East\n");
    choco(ALONE + "--data rows.csv --missing chol=0 --categorical pain").expectExit(0);
    choco("export --model run --out rows.onnx").expectExit(0);

    compareColumns(
        "rows.onnx",
        "new.csv",
        Map.of(
            "chol", new float[][] {{0}, {Float.NaN}, {99999}, {231}},
            "pain", new String[][] {{"1"}, {"2.0"}, {"?"}, {"0"}},
            "ward", new String[][] {{"north"}, {"?"}, {" South"}, {"East"}}));
  }

  @ParameterizedTest
  @ValueSource(strings = {"--model glm --time days", "--steps 30 --task count --ignore days"})
  void aModelOfEventsGivesRatesAndNotTheirLogarithms(String flags) throws Exception {
    Files.writeString(
        folder.resolve("rows.csv"),
        IntStream.range(0, 200)
            .mapToObj(
                row ->
                    "%d,%d,%d%n"
                        .formatted(row % 17, 1 + row * 7 % 50 + row % 17, row % 3 > 0 ? 1 : 0))
            .collect(Collectors.joining("", "dose,days,events\n", "")));
    Files.writeString(folder.resolve("new.csv"), "dose\n1\n16\n");
    choco(ALONE.replace("--steps 30", "--data rows.csv") + flags).expectExit(0);
    choco("export --model run --out rows.onnx").expectExit(0);

    compare("rows.onnx", "new.csv", new float[][] {{1}, {16}});
  }

  @ParameterizedTest
  @CsvSource({"false, 255", "true, 65535"})
  void imagesEnterAsPixelsFromZeroToOne(boolean deep, float white) throws Exception {
    float[][][][] pixels = new float[8][1][6][5];
    Random random = new Random(1);
    for (int i = 0; i < pixels.length; i++) {
      BufferedImage image =
          new BufferedImage(
              5, 6, deep ? BufferedImage.TYPE_USHORT_GRAY : BufferedImage.TYPE_BYTE_GRAY);
      for (int at = 0; at < 30; at++) {
        int level = random.nextInt(100) + 20 * (i / 4);
        image.getRaster().setSample(at % 5, at / 5, 0, level);
        pixels[i][0][at / 5][at % 5] = level / white;
      }
      ImageIO.write(
          image,
          "png",
          Files.createDirectories(folder.resolve("photos/" + i / 4)).resolve(i + ".png").toFile());
    }
    choco(ALONE + "--model resnet8 --data photos --test-data photos --lr 0.001").expectExit(0);
    assertThat(choco("export --model run --out photos.onnx --quiet").expectExit(0).out()).isEmpty();
    compare("photos.onnx", "photos", pixels);
  }

  private void assertRefused(String command, String cause) throws Exception {
    assertThat(complaints(choco(command).expectExit(2))).singleElement().asString().contains(cause);
  }

  /** Returns the export's metadata. */
  private Map<String, String> compare(String export, String data, Object raw) throws Exception {
    return compareColumns(export, data, Map.of("input", raw));
  }

  private Map<String, String> compareColumns(String export, String data, Map<String, Object> raw)
      throws Exception {
    List<String> answers =
        choco("predict --model run --data " + data).expectExit(0).out().lines().skip(1).toList();
    OrtEnvironment runtime = OrtEnvironment.getEnvironment();
    Map<String, OnnxTensor> inputs = new HashMap<>();
    for (Map.Entry<String, Object> input : raw.entrySet()) {
      inputs.put(input.getKey(), OnnxTensor.createTensor(runtime, input.getValue()));
    }
    try (OrtSession session = runtime.createSession(folder.resolve(export).toString());
        OrtSession.Result result = session.run(inputs)) {
      float[][] rows = (float[][]) result.get(0).getValue();
      int first = session.getOutputNames().contains("probabilities") ? 2 : 1;
      assertThat(rows.length).isEqualTo(answers.size());
      for (int row = 0; row < rows.length; row++) {
        String[] cells = answers.get(row).split(",", -1);
        for (int i = 0; i < rows[row].length; i++) {
          assertThat(rows[row][i]).isCloseTo(Float.parseFloat(cells[first + i]), within(1e-4f));
        }
      }
      return session.getMetadata().getCustomMetadata();
    } finally {
      OnnxValue.close(inputs);
    }
  }
}
