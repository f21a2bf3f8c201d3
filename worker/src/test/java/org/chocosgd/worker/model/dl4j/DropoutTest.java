package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;

/** The engines draw different masks, so they are held to the same law, not to the same numbers. */
@EnabledOnOs(OS.LINUX)
class DropoutTest {
  @ParameterizedTest
  @ValueSource(strings = {"dl4j", "onednn"})
  void keepsAShareOfTheInputsAndScalesThem(String name) {
    int features = 4000;
    Schema schema = ModelFixtures.schema(new Shape.Features(features), 2);
    var layers =
        RandomNetwork.defaults()
            .list()
            .layer(output().dropOut(0.8).build())
            .setInputType(InputType.feedForward(features));
    Dl4jNetwork network =
        Dl4jNetwork.fresh(
            NetworkConfiguration.of(layers.build()), schema, WeightInitScheme.ZERO, 0);
    Batch batch = new Batch(schema.input(), 1);
    Arrays.fill(batch.features(), 1);
    float[][] gradients = new float[3][network.layout().size()];
    try (Engine engine = Engines.create(name, network, 1, 1, notice -> {})) {
      for (int i = 0; i < 3; i++) {
        engine.gradient(network.initialWeights(), batch, 5 + i % 2, gradients[i]);
      }
    }
    // With zero weights, the first class's gradient is −½ of the input that the layer saw.
    double[] seen = IntStream.range(0, features).mapToDouble(i -> -2 * gradients[0][i]).toArray();
    assertThat(Arrays.stream(seen).filter(value -> value != 0).distinct()).containsExactly(1.25);
    assertThat(Arrays.stream(seen).average().orElseThrow()).isCloseTo(1, within(0.03));
    assertThat(gradients[0]).isEqualTo(gradients[2]).isNotEqualTo(gradients[1]);
  }

  @Test
  void theBackwardPassUsesTheForwardMasksAndInferenceNone() {
    Schema schema = ModelFixtures.schema(new Shape.Image(2, 5, 4), 2);
    DropoutLayer alone = new DropoutLayer.Builder(0.7).activation(Activation.SIGMOID).build();
    var layers =
        RandomNetwork.defaults()
            .list()
            .layer(new ConvolutionLayer.Builder(2, 2).nOut(5).activation(Activation.TANH).build())
            .layer(alone)
            .layer(new ConvolutionLayer.Builder(2, 2).nOut(3).dropOut(0.9).build())
            .layer(new DenseLayer.Builder().nOut(9).dropOut(0.6).build())
            .layer(output().build())
            .setInputType(InputType.convolutional(5, 4, 2));
    Dl4jNetwork network =
        Dl4jNetwork.fresh(NetworkConfiguration.of(layers.build()), schema, WeightInitScheme.HE, 0);
    Weights weights = ModelFixtures.weights(network);
    Batch batch = ModelFixtures.batch(schema, 3, 0);
    float[] x = weights.parameters();
    float[] gradient = new float[x.length];
    float[] unused = new float[x.length];
    try (Engine fast = Engines.create("onednn", network, 3, 1, notice -> {});
        Engine stock = ModelFixtures.engine(network, 3)) {
      assertThat(fast.predictor(weights).score(batch).loss())
          .isCloseTo(stock.predictor(weights).score(batch).loss(), within(1e-5));
      fast.gradient(weights, batch, 3, gradient);
      for (Tensor tensor : network.layout().tensors()) {
        for (int i = tensor.offset(); i < tensor.end(); i++) {
          float value = x[i];
          x[i] = value + 0.005f;
          double above = fast.gradient(weights, batch, 3, unused).loss();
          x[i] = value - 0.005f;
          double below = fast.gradient(weights, batch, 3, unused).loss();
          x[i] = value;
          assertThat((double) gradient[i])
              .as(tensor.name())
              .isCloseTo((above - below) / 0.01, within(2e-3));
        }
      }
    }
  }

  private static OutputLayer.Builder output() {
    return new OutputLayer.Builder().nOut(2).activation(Activation.SOFTMAX);
  }
}
