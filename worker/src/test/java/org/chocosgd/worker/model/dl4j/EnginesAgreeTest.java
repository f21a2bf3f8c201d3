package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.ClippingEngine;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.onednn.OneDnnEngine;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;

/** Stock DL4J is the oracle. The build runs this class a second time, capped to AVX2. */
@Tag("instructions")
@EnabledOnOs(OS.LINUX)
class EnginesAgreeTest {
  @Test
  void autoTakesTheFastPathWithinTheCap() {
    var network = Models.create("linear", ModelFixtures.schema(new Shape.Features(3), 2), 0);
    List<String> notices = new ArrayList<>();
    try (Engine engine = Engines.create("auto", network, 2, 1, notices::add)) {
      assertThat(engine).isInstanceOf(OneDnnEngine.class);
    }
    String cap = System.getenv("ONEDNN_MAX_CPU_ISA");
    assertThat(notices)
        .singleElement()
        .asString()
        .startsWith("engine: oneDNN with " + ("AVX2".equals(cap) ? "AVX2 " : ""));
  }

  @ParameterizedTest(name = "{0} on {1} threads")
  @CsvSource({"linear, 1", "mlp, 1", "mlp, 2", "lenet, 1", "resnet8, 2", "resnet20, 1"})
  void onTheBuiltInModels(String model, int threads) {
    Shape input =
        model.startsWith("resnet") ? new Shape.Image(3, 9, 10) : ModelFixtures.smallInput(model);
    compare(
        (Dl4jNetwork) Models.create(model, ModelFixtures.schema(input, 7), 0), threads, 5, 3, 1);
  }

  @Test
  void onResnet50() {
    Schema schema = ModelFixtures.schema(new Shape.Image(3, 33, 34), 7);
    compare((Dl4jNetwork) Models.create("resnet50", schema, 0), 1, 2);
  }

  /** {@code -Dnetworks=N} searches further. */
  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("networks", 24));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void onRandomNetworks(int seed) {
    Dl4jNetwork network = RandomNetwork.of(seed);
    // Stock DL4J throws when batch norm over features gets a single row.
    boolean needsTwoRows =
        network.operations().nodes().stream()
            .anyMatch(
                node ->
                    node.op() instanceof Op.BatchNorm && node.shape() instanceof Shape.Features);
    compare(network, seed % 7 == 0 ? 2 : 1, 5, Math.max(needsTwoRows ? 2 : 1, 1 + seed % 3));
  }

  @Test
  void onARowFoldedIntoAnImage() {
    var configuration =
        RandomNetwork.defaults()
            .list()
            .layer(new DenseLayer.Builder().nOut(2 * 3 * 5).activation(Activation.TANH).build())
            .layer(new ConvolutionLayer.Builder(2, 2).nOut(3).build())
            .layer(new OutputLayer.Builder().nOut(4).activation(Activation.SOFTMAX).build())
            .inputPreProcessor(1, new FeedForwardToCnnPreProcessor(3, 5, 2))
            .setInputType(InputType.feedForward(7))
            .build();
    Schema schema = ModelFixtures.schema(new Shape.Features(7), 4);
    compare(
        Dl4jNetwork.fresh(NetworkConfiguration.of(configuration), schema, WeightInitScheme.HE, 0),
        1,
        3,
        1);
  }

  /** oneDNN's 1×1 kernel for AVX-512 can overrun its scratchpad on this shape. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 4})
  void onAStridedOneByOneConvolution(int threads) {
    Schema schema = ModelFixtures.schema(new Shape.Image(1, 28, 28), 10);
    Network network =
        UserModel.read(Path.of("src/test/resources/strided-1x1.json")).create(schema, 0);
    compare((Dl4jNetwork) network, threads, 32, 7, 1);
  }

  /** Here the images are channels-last, which is the layout that the overrun needs. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void onEachExampleOfAStridedOneByOneConvolution(int threads) {
    Schema schema = ModelFixtures.schema(new Shape.Image(1, 28, 28), 10);
    Network network =
        UserModel.read(Path.of("src/test/resources/strided-1x1.json")).create(schema, 0);
    Batch batch = ModelFixtures.batch(schema, 4, 1);
    float[] expected = new float[network.layout().size()];
    float[] sum = new float[expected.length];
    try (ClippingEngine stock =
            Engines.createClipping("dl4j", Precision.FLOAT32, network, 4, 1, notice -> {});
        ClippingEngine fast =
            Engines.createClipping(
                "onednn", Precision.FLOAT32, network, 4, threads, notice -> {})) {
      stock.addClipped(network.initialWeights(), batch, 1, 1, expected);
      fast.addClipped(network.initialWeights(), batch, 1, 1, sum);
    }

    assertThat(sum).containsExactly(expected, within(1e-5f));
  }

  /** Rounding flips some ReLUs, so the error grows with the depth. */
  @ParameterizedTest
  @CsvSource({"linear, 0.01", "mlp, 0.05", "resnet8, 0.2"})
  void inBf16OnTheBuiltInModels(String model, double bound) {
    Schema schema = ModelFixtures.schema(new Shape.Image(3, 16, 16), 7);

    assertThat(
            PrecisionComparison.error(
                Models.create(model, schema, 0), ModelFixtures.batch(schema, 16, 1)))
        .isLessThan(bound);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void inBf16OnRandomNetworks(int seed) {
    Dl4jNetwork network = RandomNetwork.of(seed);

    assertThat(PrecisionComparison.error(network, ModelFixtures.batch(network.schema(), 16, 1)))
        .isLessThan(0.1);
  }

  @Test
  void bf16GivesWayOnTheStockEngineAndUnderClipping() {
    Network network = Models.create("linear", ModelFixtures.schema(new Shape.Features(3), 2), 0);
    List<String> notices = new ArrayList<>();

    Engines.create("dl4j", Precision.BF16, network, 2, 1, notices::add).close();
    Engines.createClipping("onednn", Precision.BF16, network, 2, 1, notices::add).close();

    assertThat(notices).hasSize(2).allMatch(line -> line.contains("bf16 gives way to float32"));
  }

  /** Takes a step on a batch of each size in turn, of which the first is the capacity. */
  private static void compare(Dl4jNetwork network, int threads, int... batchSizes) {
    int capacity = batchSizes[0];
    try (Engine stock = Engines.create("dl4j", network, capacity, 1, notice -> {});
        Engine fast = Engines.create("onednn", network, capacity, threads, notice -> {})) {
      for (int rows : batchSizes) {
        Batch batch = ModelFixtures.batch(network.schema(), capacity, rows);
        batch.setRows(rows);
        compareTraining(network, stock, fast, batch);
        compareInference(network, stock, fast, batch);
      }
    }
  }

  private static void compareTraining(Dl4jNetwork network, Engine stock, Engine fast, Batch batch) {
    Weights stockWeights = ModelFixtures.weights(network);
    Weights fastWeights = ModelFixtures.weights(network);
    float[] expected = new float[network.layout().size()];
    float[] gradient = new float[expected.length];
    Arrays.fill(gradient, Float.NaN);
    Score score = stock.gradient(stockWeights, batch, 1, expected);
    assertThat(fast.gradient(fastWeights, batch, 1, gradient).loss())
        .isCloseTo(score.loss(), within(1e-4));
    // A bias before batch norm has a gradient of zero, so each engine gives its own rounding.
    double floor = 5e-6 * (1 + largest(expected, 0, expected.length));
    for (Tensor tensor : network.layout().tensors()) {
      float[] errors = new float[tensor.size()];
      for (int i = 0; i < errors.length; i++) {
        errors[i] = gradient[tensor.offset() + i] - expected[tensor.offset() + i];
      }
      assertThat(largest(errors, 0, errors.length))
          .as("%s on %d rows", tensor.name(), batch.rows())
          .isNotNaN()
          .isLessThan(floor + 2e-4 * largest(expected, tensor.offset(), tensor.end()));
    }
    assertThat(fastWeights.statistics())
        .usingComparatorWithPrecision(1e-4f)
        .containsExactly(stockWeights.statistics());
    assertThat(fastWeights.parameters()).isEqualTo(stockWeights.parameters());
  }

  private static void compareInference(
      Dl4jNetwork network, Engine stock, Engine fast, Batch batch) {
    Weights weights = ModelFixtures.weights(network);
    float[] expected = new float[batch.rows() * network.schema().classes().size()];
    float[] outputs = new float[expected.length];
    stock.predictor(weights).predict(batch, expected);
    fast.predictor(weights).predict(batch, outputs);
    assertThat(outputs).containsExactly(expected, within(1e-4f));
    double loss = stock.predictor(weights).score(batch).loss();
    assertThat(fast.predictor(weights).score(batch).loss())
        .isCloseTo(loss, within(1e-4 * (1 + loss)));
  }

  private static double largest(float[] values, int from, int to) {
    return IntStream.range(from, to).mapToDouble(i -> Math.abs(values[i])).max().orElseThrow();
  }
}
