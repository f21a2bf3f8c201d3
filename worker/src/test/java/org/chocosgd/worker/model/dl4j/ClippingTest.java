package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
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
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;

/** The oracle is stock DL4J on batches of one. The build runs this class again, capped to AVX2. */
@Tag("instructions")
@EnabledOnOs(OS.LINUX)
class ClippingTest {
  private static final Schema IMAGES = ModelFixtures.schema(new Shape.Image(2, 6, 5), 3);

  @TempDir Path folder;

  @ParameterizedTest(name = "{0} on {1} threads")
  @CsvSource({"linear, 1", "mlp, 1", "mlp, 2", "lenet, 1", "lenet, 2"})
  void onTheBuiltInModels(String model, int threads) {
    Schema schema = ModelFixtures.schema(ModelFixtures.smallInput(model), 7);
    compare("onednn", (Dl4jNetwork) Models.create(model, schema, 0), threads, 21);
  }

  @ParameterizedTest
  @ValueSource(strings = {"onednn", "dl4j"})
  void onARegression(String engine) {
    Schema schema = ModelFixtures.schema(new Shape.Features(5), 0);
    compare(engine, (Dl4jNetwork) Models.create("mlp", schema, 0), 1, 7);
  }

  /** {@code -Dnetworks=N} searches further. */
  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("networks", 16));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void onRandomNetworks(int seed) {
    compare("onednn", RandomNetwork.withoutBatchNorm(seed), seed % 7 == 0 ? 2 : 1, 4 + seed % 5);
  }

  @Test
  void onBatchesOfEverySize() {
    Dl4jNetwork network = chain(convolution().build(), dense().build());
    Batch batch = batch(network, 90);
    Oracle oracle = new Oracle(network, batch);
    try (ClippingEngine engine = clipping("onednn", network, 90)) {
      for (int i = 0; i <= 90; i++) {
        batch.setRows(i * 37 % 91);
        oracle.check(engine, batch, oracle.medianNorm());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"onednn", "dl4j"})
  void onFrozenLayersAndPenalties(String engine) {
    Dl4jNetwork network =
        chain(
            new FrozenLayer(convolution().build()),
            new FrozenLayer(new BatchNormalization.Builder().nIn(3).nOut(3).build()),
            convolution().l2(0.5).build(),
            new FrozenLayerWithBackprop(convolution().build()),
            dense().l1(0.5).build(),
            new FrozenLayerWithBackprop(dense().build()));
    compare(engine, network, 1, 5);
  }

  @Test
  void onDenseLayersThatShareTheirInputsAndErrors() {
    compare("onednn", joinedBy(new ElementWiseVertex(ElementWiseVertex.Op.Add)), 1, 6);
  }

  @Test
  void whatOneDnnLacksFallsBackWithANotice() {
    Dl4jNetwork network = joinedBy(new MergeVertex());
    List<String> notices = new ArrayList<>();
    Engines.createClipping("auto", Precision.FLOAT32, network, 4, 1, notices::add).close();
    assertThat(String.join("\n", notices)).contains("'join' (MergeVertex)", "batch of one");
    compare("auto", network, 1, 5);
  }

  @ParameterizedTest
  @ValueSource(strings = {"onednn", "dl4j"})
  void aRowThatIsNotFiniteIsLeftOut(String name) {
    for (String model : List.of("mlp", "lenet")) {
      Schema schema = ModelFixtures.schema(ModelFixtures.smallInput(model), 3);
      Dl4jNetwork network = (Dl4jNetwork) Models.create(model, schema, 0);
      Batch batch = batch(network, 7);
      Oracle oracle = new Oracle(network, batch);
      int size = schema.input().size();
      Arrays.fill(batch.features(), size, 2 * size, Float.NaN);
      batch.features()[3 * size] = Float.POSITIVE_INFINITY;
      batch.features()[6 * size + 1] = Float.NaN;
      try (ClippingEngine engine = clipping(name, network, 8)) {
        oracle.check(engine, batch, oracle.medianNorm(), 0, 2, 4, 5);
        oracle.check(engine, batch(network, 7), oracle.medianNorm());
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"onednn, linear", "onednn, mlp", "onednn, lenet", "dl4j, mlp"})
  void noExampleAddsMoreThanTheBound(String name, String model) {
    Schema schema = ModelFixtures.schema(ModelFixtures.smallInput(model), 3);
    Dl4jNetwork network = (Dl4jNetwork) Models.create(model, schema, 0);
    Weights weights = ModelFixtures.weights(network);
    try (ClippingEngine engine = clipping(name, network, 4)) {
      for (int power = -40; power <= 38; power += 2) {
        for (double clip : new double[] {1e-6, 1}) {
          Batch batch = ModelFixtures.batch(schema, 1, power);
          for (int i = 0; i < batch.features().length; i++) {
            batch.features()[i] *= (float) Math.pow(10, power);
          }
          float[] sum = new float[network.layout().size()];
          engine.addClipped(weights, batch, clip, 1, sum);
          assertThat(norm(sum)).as("features of 1e%d", power).isBetween(0.0, clip);
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"onednn", "dl4j"})
  void weightsThatAreNotFiniteShowAsDivergence(String name) {
    Dl4jNetwork network = chain(dense().build());
    Weights weights = ModelFixtures.weights(network);
    weights.parameters()[3] = Float.NaN;
    float[] sum = new float[network.layout().size()];
    try (ClippingEngine engine = clipping(name, network, 4)) {
      assertThat(engine.addClipped(weights, batch(network, 4), 1, 1, sum).lossSum()).isNaN();
    }
    assertThat(sum).containsOnly(0);
  }

  /** An input's weights get a gradient only where dropout kept it, which shows the masks. */
  @ParameterizedTest
  @ValueSource(strings = {"onednn", "dl4j"})
  void dropoutFollowsTheKeyAndDiffersFromRowToRow(String name) {
    Dl4jNetwork network = chain(dense().dropOut(0.5).build());
    Batch batch = batch(network, 3);
    try (ClippingEngine engine = clipping(name, network, 3)) {
      float[] three = sum(engine, network, batch, 1);
      assertThat(sum(engine, network, batch, 1)).isEqualTo(three);
      assertThat(sum(engine, network, batch, 2)).isNotEqualTo(three);
      batch.setRows(1);
      float[] one = sum(engine, network, batch, 1);
      assertThat(norm(one)).isBetween(0.00999, 0.01);
      assertThat(zeros(one)).isGreaterThan(2 * zeros(three));
    }
  }

  @Test
  void aLanguageModelIsRefused() {
    Network network = Models.create("lstm-small", Schema.ofText(4, List.of("a", "b")), 0);
    assertThatThrownBy(() -> Engines.requireClippable(network))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("language model");
  }

  @Test
  void batchNormIsRefusedWithTheReason() {
    Network network = chain(dense().build(), new BatchNormalization.Builder().build());
    assertThatThrownBy(() -> Engines.requireClippable(network))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("'layer1'", "mixes the rows of a batch", "remove it");
    Network passing =
        chain(
            dense().build(), new FrozenLayerWithBackprop(new BatchNormalization.Builder().build()));
    assertThatThrownBy(() -> Engines.requireClippable(passing)).hasMessageContaining("batch norm");
    for (String engine : List.of("auto", "onednn", "dl4j")) {
      assertThatThrownBy(() -> clipping(engine, Models.create("resnet8", IMAGES, 0), 4))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("batch norm");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"onednn", "dl4j"})
  void anOrdinaryEngineWorksBesideIt(String name) {
    Dl4jNetwork network = chain(convolution().build());
    Weights weights = ModelFixtures.weights(network);
    Batch batch = batch(network, 4);
    try (Engine ordinary = Engines.create(name, network, 4, 1, notice -> {})) {
      Score before = ordinary.predictor(weights).score(batch);
      try (ClippingEngine engine = clipping(name, network, 4)) {
        float[] first = sum(engine, network, batch, 1);
        assertThat(ordinary.predictor(weights).score(batch)).isEqualTo(before);
        assertThat(sum(engine, network, batch, 1)).isEqualTo(first);
      }
      assertThat(ordinary.predictor(weights).score(batch)).isEqualTo(before);
    }
  }

  /** Each row alone, and then all together with none, half and all of them clipped. */
  private static void compare(String name, Dl4jNetwork network, int threads, int rows) {
    Batch batch = batch(network, rows);
    Oracle oracle = new Oracle(network, batch);
    double median = oracle.medianNorm();
    try (ClippingEngine engine =
        Engines.createClipping(name, Precision.FLOAT32, network, rows, threads, notice -> {})) {
      for (int row = 0; row < rows; row++) {
        oracle.check(engine, row(network, batch, row), median, row);
      }
      for (double clip : new double[] {1e6, median, median / 100}) {
        oracle.check(engine, batch, clip);
      }
    }
  }

  private static final class Oracle {
    private final Weights weights;
    private final List<float[]> gradients = new ArrayList<>();
    private final List<Score> scores = new ArrayList<>();

    Oracle(Dl4jNetwork network, Batch batch) {
      weights = ModelFixtures.weights(network);
      try (Engine stock = ModelFixtures.engine(network, 1)) {
        for (int row = 0; row < batch.rows(); row++) {
          gradients.add(new float[network.layout().size()]);
          scores.add(stock.gradient(weights, row(network, batch, row), 1, gradients.get(row)));
        }
      }
    }

    /** Of those above zero, as a ReLU may be dead for most rows. */
    double medianNorm() {
      double[] norms =
          gradients.stream()
              .mapToDouble(ClippingTest::norm)
              .filter(norm -> norm > 0)
              .sorted()
              .toArray();
      return norms.length == 0 ? 1 : norms[norms.length / 2];
    }

    void check(ClippingEngine engine, Batch batch, double clip) {
      check(engine, batch, clip, IntStream.range(0, batch.rows()).toArray());
    }

    /** The batch must add the clipped gradients of just these rows to what the sum holds. */
    void check(ClippingEngine engine, Batch batch, double clip, int... rows) {
      float[] expected = new float[weights.parameters().length];
      Score total = Score.NONE;
      double longest = 0;
      for (int row : rows) {
        float[] gradient = gradients.get(row);
        double factor = Math.min(1, clip / norm(gradient));
        for (int i = 0; i < gradient.length; i++) {
          expected[i] += (float) (factor * gradient[i]);
        }
        total = total.plus(scores.get(row));
        longest = Math.max(longest, factor * norm(gradient));
      }
      float[] error = new float[expected.length];
      for (int i = 0; i < error.length; i++) {
        error[i] = -expected[i];
      }
      Score score = engine.addClipped(weights, batch, clip, 1, error);
      assertThat(norm(error))
          .as("%d rows clipped to %s", batch.rows(), clip)
          .isBetween(0.0, 1e-4 * longest);
      assertThat(score.withLossSum(0)).isEqualTo(total.withLossSum(0));
      assertThat(score.lossSum()).isCloseTo(total.lossSum(), within(1e-4 * (1 + total.lossSum())));
    }
  }

  private static ClippingEngine clipping(String name, Network network, int capacity) {
    return Engines.createClipping(name, Precision.FLOAT32, network, capacity, 1, notice -> {});
  }

  private static float[] sum(ClippingEngine engine, Network network, Batch batch, long noise) {
    float[] sum = new float[network.layout().size()];
    engine.addClipped(ModelFixtures.weights(network), batch, 0.01, noise, sum);
    return sum;
  }

  private static Batch batch(Dl4jNetwork network, int rows) {
    Schema schema = network.schema();
    Batch batch =
        ModelFixtures.batch(
            schema.task() == TaskKind.REGRESSION ? ModelFixtures.schema(schema.input(), 1) : schema,
            rows,
            3);
    for (int row = 0; row < rows; row++) {
      batch.targets()[row] = row - 2.5f;
    }
    return batch;
  }

  private static Batch row(Dl4jNetwork network, Batch batch, int row) {
    Batch one = new Batch(network.schema().input(), 1);
    int size = one.features().length;
    System.arraycopy(batch.features(), row * size, one.features(), 0, size);
    one.labels()[0] = batch.labels()[row];
    one.targets()[0] = batch.targets()[row];
    return one;
  }

  private static double norm(float[] values) {
    return Math.sqrt(
        IntStream.range(0, values.length).mapToDouble(i -> (double) values[i] * values[i]).sum());
  }

  private static long zeros(float[] values) {
    return IntStream.range(0, values.length).filter(i -> values[i] == 0).count();
  }

  private static ConvolutionLayer.Builder convolution() {
    Nd4jRuntime.start();
    return new ConvolutionLayer.Builder(2, 2).nOut(3).activation(Activation.TANH);
  }

  private static DenseLayer.Builder dense() {
    Nd4jRuntime.start();
    return new DenseLayer.Builder().nOut(9).activation(Activation.TANH);
  }

  private static Layer output() {
    return new OutputLayer.Builder().nOut(3).activation(Activation.SOFTMAX).build();
  }

  private Dl4jNetwork chain(Layer... layers) {
    var chain = RandomNetwork.defaults().list();
    Arrays.stream(layers).forEach(chain::layer);
    var configuration =
        chain.layer(output()).setInputType(InputType.convolutional(6, 5, 2)).build();
    try {
      Path file = Files.writeString(folder.resolve("network.json"), configuration.toJson());
      return (Dl4jNetwork) UserModel.read(file).create(IMAGES, 0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Dl4jNetwork joinedBy(GraphVertex join) {
    var configuration =
        RandomNetwork.defaults()
            .graphBuilder()
            .addInputs("input")
            .setInputTypes(InputType.feedForward(4))
            .addLayer("stem", dense().build(), "input")
            .addLayer("left", dense().activation(Activation.IDENTITY).build(), "stem")
            .addLayer("right", dense().activation(Activation.IDENTITY).build(), "stem")
            .addVertex("join", join, "left", "right")
            .addLayer("output", output(), "join")
            .setOutputs("output")
            .build();
    Schema schema = ModelFixtures.schema(new Shape.Features(4), 3);
    return Dl4jNetwork.fresh(
        NetworkConfiguration.of(configuration), schema, WeightInitScheme.HE, 0);
  }
}
