package org.chocosgd.worker.model.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Network;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ModelsTest {
  @ParameterizedTest
  @CsvSource({
    "linear, 1, 28, 7850, 0",
    "mlp, 1, 28, 235146, 0",
    "lenet, 1, 28, 34622, 0",
    "resnet8, 3, 32, 78042, 672",
    "resnet20, 3, 32, 272474, 1568",
    "resnet50, 3, 224, 23528522, 53120"
  })
  void countsWeights(String model, int channels, int side, int parameters, int statistics) {
    Network network =
        Models.create(model, ModelFixtures.schema(new Shape.Image(channels, side, side), 10), 0);
    assertThat(network.layout().size()).isEqualTo(parameters);
    assertThat(network.initialWeights().statistics().length).isEqualTo(statistics);
  }

  @Test
  void laysTensorsOutAsOutputsByTheRest() {
    Network lenet = Models.create("lenet", ModelFixtures.schema(new Shape.Image(1, 28, 28), 10), 0);
    assertThat(lenet.layout().tensors())
        .map(tensor -> tensor.name() + " " + tensor.rows() + "x" + tensor.columns())
        .containsExactly(
            "layer0.b 6x1",
            "layer0.W 6x25",
            "layer2.b 16x1",
            "layer2.W 16x150",
            "layer4.W 120x256",
            "layer4.b 120x1",
            "layer5.W 10x120",
            "layer5.b 10x1");
    Network narrow = Models.create("linear", ModelFixtures.schema(new Shape.Features(1), 3), 0);
    assertThat(narrow.layout().tensors())
        .containsExactly(new Tensor("layer0.W", 0, 3, 1), new Tensor("layer0.b", 3, 3, 1));
    assertThat(narrow.initialWeights().parameters()).containsOnly(0);
  }

  @Test
  void startsWithHeWeightsZeroBiasesAndIdentityNorms() {
    Network network =
        Models.create("resnet8", ModelFixtures.schema(new Shape.Image(3, 8, 8), 10), 0);
    float[] x = network.initialWeights().parameters();
    for (Tensor tensor : network.layout().tensors()) {
      float[] values = Arrays.copyOfRange(x, tensor.offset(), tensor.end());
      if (tensor.name().endsWith(".W")) {
        double squares =
            IntStream.range(0, values.length).mapToDouble(i -> values[i] * values[i]).sum();
        assertThat(squares / values.length * tensor.columns() / 2)
            .as(tensor.name())
            .isCloseTo(1, within(4 * Math.sqrt(2.0 / values.length)));
      } else {
        assertThat(values).as(tensor.name()).containsOnly(tensor.name().endsWith(".gamma") ? 1 : 0);
      }
    }
  }

  @Test
  void seedDecidesTheStartAndStructureTheFingerprint() {
    Schema schema = ModelFixtures.schema(new Shape.Features(4), 3);
    Network network = Models.create("mlp", schema, 1);
    Network reseeded = Models.create("mlp", schema, 2);
    assertThat(network.initialWeights().parameters())
        .isEqualTo(Models.create("mlp", schema, 1).initialWeights().parameters())
        .isNotEqualTo(reseeded.initialWeights().parameters());
    assertThat(network.fingerprint())
        .isEqualTo(reseeded.fingerprint())
        .isNotEqualTo(Models.create("linear", schema, 1).fingerprint());
  }

  @Test
  void refusesUnknownNamesWithTheKnownOnes() {
    assertThatThrownBy(() -> Models.check("vgg"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("vgg", "linear, mlp, lenet, resnet8, resnet20");
    assertThatThrownBy(() -> Engines.check("cuda"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("cuda", "auto", "dl4j");
  }

  @Test
  void refusesDataThatDoesNotFit() {
    assertThatThrownBy(
            () -> Models.create("resnet8", ModelFixtures.schema(new Shape.Features(6), 3), 0))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("resnet8 takes images", "6 features");
    assertThatThrownBy(
            () -> Models.create("lenet", ModelFixtures.schema(new Shape.Image(1, 28, 15), 3), 0))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("16x16", "1x28x15");
    assertThatThrownBy(
            () -> Models.create("mlp", ModelFixtures.schema(new Shape.Features(6), 1), 0))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("two classes");
  }

  @Test
  void whatTheLauncherCallsLoadsNoNd4j() throws Exception {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    Process process =
        new ProcessBuilder(
                java,
                "-verbose:class",
                "-cp",
                System.getProperty("java.class.path"),
                LauncherCalls.class.getName())
            .redirectErrorStream(true)
            .start();
    List<String> loaded = process.inputReader(StandardCharsets.UTF_8).lines().toList();
    assertThat(process.waitFor()).isZero();
    assertThat(loaded)
        .anyMatch(line -> line.contains(" " + Models.class.getName() + " "))
        .noneMatch(line -> line.contains(" org.nd4j.") || line.contains(" org.deeplearning4j."));
  }

  static final class LauncherCalls {
    public static void main(String[] arguments) {
      Models.check("resnet20");
      Models.recipe("lenet");
      Engines.check("auto");
      Models.unpackNatives();
    }
  }
}
