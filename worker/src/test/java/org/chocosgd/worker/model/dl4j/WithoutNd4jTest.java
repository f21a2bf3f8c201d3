package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.catalog.Models;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.weights.WeightInit;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;

/** What choco does itself to spare a worker ND4J must equal what DL4J does. */
class WithoutNd4jTest {
  @BeforeAll
  static void start() {
    Nd4jRuntime.start();
  }

  static Stream<Layer> knownLayers() {
    return Stream.of(true, false)
        .flatMap(
            flag ->
                Stream.of(
                    new DenseLayer.Builder().nIn(3).nOut(5).hasBias(flag).build(),
                    new OutputLayer.Builder().nIn(3).nOut(5).hasBias(flag).build(),
                    new ConvolutionLayer.Builder(2, 7).nIn(3).nOut(5).hasBias(flag).build(),
                    new BatchNormalization.Builder().useLogStd(flag).nIn(5).nOut(5).build()));
  }

  @ParameterizedTest
  @MethodSource("knownLayers")
  void aKnownLayerIsCutUpAsItWouldSay(Layer layer) {
    NeuralNetConfiguration ours = new NeuralNetConfiguration.Builder().layer(layer).build();
    NeuralNetConfiguration theirs = ours.clone();

    assertThat(LayerTensors.known(ours)).contains(LayerTensors.asked("layer", theirs));
    assertThat(ours.variables()).isEqualTo(theirs.variables());
  }

  @Test
  void aChainIsWhatTheListBuilderMakes() {
    NeuralNetConfiguration.ListBuilder layers =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .weightInit(WeightInit.RELU)
            .activation(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Truncate)
            .list();
    for (int channels : new int[] {6, 16}) {
      layers.layer(
          new ConvolutionLayer.Builder(5, 5).nOut(channels).activation(Activation.RELU).build());
      layers.layer(new SubsamplingLayer.Builder().kernelSize(2, 2).stride(2, 2).build());
    }
    layers.layer(new DenseLayer.Builder().nOut(120).activation(Activation.RELU).build());
    layers.layer(
        new OutputLayer.Builder(new LossMCXENT()).nOut(2).activation(Activation.SOFTMAX).build());
    Schema schema =
        new Schema(
            new Shape.Image(3, 20, 17), List.of("a", "b"), List.of(), "", List.of(), List.of());

    assertThat(Architectures.lenet(schema).toJson())
        .isEqualTo(layers.setInputType(InputType.convolutional(20, 17, 3)).build().toJson());
  }

  @ParameterizedTest
  @CsvSource({"linear, 3", "linear, 0", "mlp, 2", "mlp, 0"})
  void aDenseNetworksJsonIsDl4js(String model, int classes) {
    Schema schema = ModelFixtures.schema(new Shape.Features(1234), classes);
    NetworkConfiguration ours = ((Dl4jNetwork) Models.create(model, schema, 0)).networkConfig();

    // A copy has DL4J write it.
    assertThat(ours.toJson()).isEqualTo(ours.copy().toJson());
  }
}
