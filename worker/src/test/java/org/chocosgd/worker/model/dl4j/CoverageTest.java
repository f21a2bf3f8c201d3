package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.catalog.Engines;
import org.deeplearning4j.nn.conf.dropout.GaussianNoise;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;

/** What the fast engine would not reproduce exactly is refused, with the layer's name. */
class CoverageTest {
  static Stream<Arguments> uncoveredLayers() {
    Nd4jRuntime.start();
    return Stream.of(
        arguments("activation elu", dense(layer -> layer.activation(Activation.ELU))),
        arguments("a cap", new ActivationLayer(new ActivationReLU(6.0, null, null))),
        arguments("weight noise", dense(layer -> layer.weightNoise(new DropConnect(0.5)))),
        arguments("GaussianNoise", dense(layer -> layer.dropOut(new GaussianNoise(0.5)))),
        arguments("layer normalization", dense(layer -> layer.hasLayerNorm(true))),
        arguments("gamma and beta", new BatchNormalization.Builder().lockGammaBeta(true).build()),
        arguments("dropout of its own", new BatchNormalization.Builder().dropOut(0.5).build()),
        arguments("SUM", new GlobalPoolingLayer.Builder(PoolingType.SUM).build()),
        arguments("dilated", new SubsamplingLayer.Builder().dilation(2, 1).build()),
        arguments("not covered", new LocalResponseNormalization.Builder().build()),
        arguments(
            "after layers that learn",
            new FrozenLayerWithBackprop(new BatchNormalization.Builder().build())));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("uncoveredLayers")
  void aLayerIsRefusedByName(String reason, Layer layer) {
    assertRefused(chain(layer, output().build()), "'layer1'", reason);
  }

  @Test
  void anotherLossIsRefused() {
    Layer weighted =
        output().lossFunction(new LossMCXENT(Nd4j.createFromArray(1f, 2f).reshape(1, 2))).build();
    assertRefused(chain(dense(layer -> {}), weighted), "'layer2'", "weights its loss");
    Layer squares = output().lossFunction(new LossMSE()).build();
    assertRefused(chain(dense(layer -> {}), squares), "'layer2'", "LossMSE");
  }

  @Test
  void anotherVertexIsRefused() {
    assertRefused(joinedBy(new MergeVertex()), "'join' (MergeVertex)", "not covered");
    GraphVertex product = new ElementWiseVertex(ElementWiseVertex.Op.Product);
    assertRefused(joinedBy(product), "'join'", "Product");
  }

  @Test
  void autoFallsBackAndSaysWhy() {
    Dl4jNetwork network = chain(new ActivationLayer(Activation.ELU), output().build());
    List<String> notices = new ArrayList<>();
    try (Engine engine = Engines.create("auto", network, 2, 1, notices::add)) {
      assertThat(engine).isInstanceOf(Dl4jEngine.class);
    }
    assertThat(notices)
        .containsExactly(
            "engine: stock DL4J on 1 thread, not the faster oneDNN:"
                + " the layer 'layer1' (ActivationLayer) has the activation elu(alpha=1.0)");
  }

  private static void assertRefused(Dl4jNetwork network, String layer, String reason) {
    assertThatThrownBy(() -> Engines.create("onednn", network, 2, 1, notice -> {}))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(layer, reason, "use --engine auto or dl4j");
  }

  private static Layer dense(Consumer<DenseLayer.Builder> change) {
    DenseLayer.Builder builder = new DenseLayer.Builder().nOut(3);
    change.accept(builder);
    return builder.build();
  }

  private static OutputLayer.Builder output() {
    return new OutputLayer.Builder().nOut(2).activation(Activation.SOFTMAX);
  }

  private static Dl4jNetwork chain(Layer middle, Layer output) {
    var layers =
        RandomNetwork.defaults()
            .list()
            .layer(new ConvolutionLayer.Builder(1, 1).nOut(2).build())
            .layer(middle)
            .layer(output)
            .setInputType(InputType.convolutional(4, 4, 1));
    return network(NetworkConfiguration.of(layers.build()));
  }

  private static Dl4jNetwork joinedBy(GraphVertex join) {
    var graph =
        RandomNetwork.defaults()
            .graphBuilder()
            .addInputs("input")
            .setInputTypes(InputType.feedForward(16))
            .addLayer("left", dense(layer -> {}), "input")
            .addLayer("right", dense(layer -> {}), "input")
            .addVertex("join", join, "left", "right")
            .addLayer("output", output().build(), "join")
            .setOutputs("output");
    return network(NetworkConfiguration.of(graph.build()));
  }

  private static Dl4jNetwork network(NetworkConfiguration networkConfig) {
    return Dl4jNetwork.fresh(
        networkConfig, ModelFixtures.schema(new Shape.Image(1, 4, 4), 2), WeightInitScheme.HE, 0);
  }
}
