package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import ai.onnxruntime.OrtException;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.model.onnx.OnnxJudge;
import org.chocosgd.worker.model.onnx.OnnxModel;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** ONNX Runtime on raw values must answer as choco does on scaled ones. */
class OnnxExportTest {
  private static final int ROWS = 3;

  @ParameterizedTest
  @ValueSource(strings = {"linear", "mlp", "lenet", "resnet8", "resnet20", "resnet50"})
  void theBuiltInModelsOnImages(String model) throws OrtException {
    Shape input =
        model.equals("resnet50") ? new Shape.Image(3, 33, 34) : ModelFixtures.smallInput(model);
    compare((Dl4jNetwork) Models.create(model, ModelFixtures.schema(input, 7), 0), "probabilities");
  }

  @ParameterizedTest
  @ValueSource(strings = {"linear", "mlp"})
  void theBuiltInModelsOnATable(String model) throws OrtException {
    compare(
        (Dl4jNetwork) Models.create(model, ModelFixtures.schema(new Shape.Features(5), 2), 0),
        "probabilities");
  }

  /** {@code -Dnetworks=N} searches further. */
  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("networks", 60));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void randomNetworks(int seed) throws OrtException {
    compare(RandomNetwork.of(seed), "probabilities");
  }

  @ParameterizedTest
  @CsvSource({
    "XENT, SIGMOID, 1, 2, probabilities",
    "XENT, SIGMOID, 3, 3, probabilities",
    "MSE, IDENTITY, 1, 0, value",
    "L1, IDENTITY, 3, 3, value"
  })
  void everyLastActivation(
      LossFunction loss, Activation activation, int outputs, int classes, String name)
      throws OrtException {
    compare(
        onRows(classes, new OutputLayer.Builder(loss).nOut(outputs).activation(activation).build()),
        name);
  }

  @Test
  void frozenLayersDropoutAndARowFoldedIntoAnImage() throws OrtException {
    var configuration =
        RandomNetwork.defaults()
            .list()
            .layer(
                new FrozenLayer(
                    new DenseLayer.Builder().nIn(7).nOut(30).activation(Activation.TANH).build()))
            .layer(new FrozenLayer(new BatchNormalization.Builder().nIn(30).nOut(30).build()))
            .layer(new ConvolutionLayer.Builder(2, 2).nIn(2).nOut(3).dropOut(0.5).build())
            .layer(new OutputLayer.Builder().nIn(24).nOut(4).activation(Activation.SOFTMAX).build())
            .inputPreProcessor(2, new FeedForwardToCnnPreProcessor(3, 5, 2))
            .inputPreProcessor(3, new CnnToFeedForwardPreProcessor(2, 4, 3))
            .build();
    NetworkConfiguration networkConfig = NetworkConfiguration.of(configuration);
    ParameterMap map = new ParameterMap(networkConfig);
    SeededRandom random = new SeededRandom(1);
    float[] flat = new float[map.flatSize()];
    for (int i = 0; i < flat.length; i++) {
      flat[i] = (float) (random.nextDouble() - 0.5);
    }
    Schema schema = ModelFixtures.schema(new Shape.Features(7), 4);
    assertThat(map.frozen()).hasSize(8 * 30 + 4 * 30);
    compare(Dl4jNetwork.startingAt(map.adopt(flat), networkConfig, map, schema), "probabilities");
  }

  @Test
  void whatCannotBeExportedIsNamed() {
    Dl4jNetwork uncovered =
        onRows(
            2,
            new DenseLayer.Builder().name("hidden").nOut(2).activation(Activation.SWISH).build(),
            new OutputLayer.Builder().nOut(2).activation(Activation.SOFTMAX).build());
    assertThatThrownBy(() -> export(uncovered, uncovered.schema()))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("'hidden'", "swish", "choco predict");
    Schema text = Schema.ofText(4, List.of("a", "b", "c"));
    assertThatThrownBy(() -> export(Models.create("lstm-small", text, 0), text))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("is a language model");
  }

  private static Dl4jNetwork onRows(int classes, Layer... layers) {
    var configuration =
        RandomNetwork.defaults().list(layers).setInputType(InputType.feedForward(4)).build();
    return Dl4jNetwork.fresh(
        NetworkConfiguration.of(configuration),
        ModelFixtures.schema(new Shape.Features(4), classes),
        WeightInitScheme.HE,
        0);
  }

  private static OnnxModel export(Network network, Schema schema) {
    return OnnxModel.of(
        new ModelFile(network, ModelFixtures.weights(network), schema),
        "run",
        OnnxModel.Inputs.MATRIX,
        notice -> {});
  }

  private static void compare(Dl4jNetwork network, String outputName) throws OrtException {
    Schema schema = network.schema();
    Batch batch = new Batch(schema.input(), ROWS);
    float[] raw = new float[batch.features().length];
    int run = schema.input().size() / schema.mean().size();
    SeededRandom random = new SeededRandom(3);
    for (int i = 0; i < raw.length; i++) {
      int group = i / run % schema.mean().size();
      batch.features()[i] = (float) random.nextGaussian();
      raw[i] = batch.features()[i] * schema.deviation().get(group) + schema.mean().get(group);
    }
    float[] expected = new float[ROWS * network.outputs()];
    try (Engine engine = Engines.create("auto", network, ROWS, 1, notice -> {})) {
      engine.predictor(ModelFixtures.weights(network)).predict(batch, expected);
    }
    if (network.outputs() == 1 && schema.task().hasClasses()) {
      float[] second = expected;
      expected = new float[2 * ROWS];
      for (int row = 0; row < ROWS; row++) {
        expected[2 * row] = 1 - second[row];
        expected[2 * row + 1] = second[row];
      }
    }
    OnnxModel model = export(network, schema);
    assertThat(model.output()).isEqualTo(outputName);
    assertThat(OnnxJudge.run(model, raw)).containsExactly(expected, within(1e-4f));
  }
}
