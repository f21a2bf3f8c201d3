package org.chocosgd.worker.model.dl4j;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.LinearOutput;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.archive.ModelArchive;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.chocosgd.worker.model.math.ElementwiseLoss;
import org.chocosgd.worker.model.math.PoissonLoss;
import org.chocosgd.worker.task.Task;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;

/** A DL4J configuration with the schema of its data. It holds no native memory. */
public final class Dl4jNetwork implements Network {
  private final NetworkConfiguration networkConfig;
  private final ParameterMap map;
  private final Schema schema;
  private final Supplier<Weights> start;

  Dl4jNetwork(
      NetworkConfiguration networkConfig,
      ParameterMap map,
      Schema schema,
      Supplier<Weights> start) {
    this.networkConfig = networkConfig;
    this.map = map;
    this.schema = schema;
    this.start = start;
  }

  /** An untrained network. */
  public static Dl4jNetwork fresh(
      NetworkConfiguration networkConfig, Schema schema, WeightInitScheme start, long seed) {
    ParameterMap map = new ParameterMap(networkConfig);
    return new Dl4jNetwork(networkConfig, map, schema, () -> start.draw(map, seed));
  }

  static Dl4jNetwork startingAt(
      Weights start, NetworkConfiguration networkConfig, ParameterMap map, Schema schema) {
    return new Dl4jNetwork(
        networkConfig,
        map,
        schema,
        () -> new Weights(start.parameters().clone(), start.statistics().clone()));
  }

  @Override
  public Layout layout() {
    return map.layout();
  }

  @Override
  public OutputSpec outputKind() {
    OutputHead head = OutputHead.of(networkConfig.outputLayer());
    return new OutputSpec(outputs(), head.givesProbabilities(), head.threshold());
  }

  @Override
  public Optional<LinearOutput> linearOutput() {
    Criterion loss = criterion();
    List<NetworkConfiguration.NamedLayer> layers = networkConfig.layers();
    List<String> last =
        schema.encoding().piecewise()
            ? List.of(Architectures.HEAD, Architectures.LINEAR)
            : List.of(layers.get(layers.size() - 1).name());
    List<Tensor> tensors =
        last.stream()
            .flatMap(layer -> Stream.of(layer + ".W", layer + ".b"))
            .flatMap(
                name -> layout().tensors().stream().filter(tensor -> tensor.name().equals(name)))
            .toList();
    if (schema.task().hasClasses()
        || !(loss instanceof ElementwiseLoss || loss instanceof PoissonLoss)
        || loss == ElementwiseLoss.BINARY) {
      return Optional.empty();
    }
    int power = loss == ElementwiseLoss.L2 || loss == ElementwiseLoss.MSE ? 2 : 1;
    return tensors.size() == 2 * last.size()
        ? Optional.of(new LinearOutput(tensors, power))
        : Optional.empty();
  }

  @Override
  public String fingerprint() {
    byte[] json = networkConfig.toJson().getBytes(StandardCharsets.UTF_8);
    MessageDigest digest = Sha256.start();
    digest.update(json);
    // A model file may bring its own order of columns and classes, and its own normalisation.
    digest.update(
        List.of(schema.columns(), schema.classes()).toString().getBytes(StandardCharsets.UTF_8));
    ByteBuffer word = ByteBuffer.allocate(Float.BYTES);
    for (List<Float> values : List.of(schema.mean(), schema.deviation())) {
      values.forEach(value -> digest.update(word.putFloat(0, value).array()));
    }
    for (float value : map.frozen()) {
      digest.update(word.putFloat(0, value).array());
    }
    return Sha256.hex(digest);
  }

  @Override
  public Weights initialWeights() {
    return start.get();
  }

  @Override
  public void save(Weights weights, Path file) {
    var layers =
        new ModelArchive.Layers(
            networkConfig.toJson(), map.flatSize(), flat -> map.toFlat(weights, flat));
    ModelArchive.write(file, layers, schema, takesImages());
  }

  /**
   * The network as plain operations. It does not load ND4J.
   *
   * @throws UnsupportedNetworkException naming a layer that they cannot reproduce exactly
   */
  public OpGraph operations() {
    return GraphTranslator.of(this);
  }

  /** The first layer of batch norm outside a FrozenLayer, which alone ends the backward pass. */
  public Optional<String> layerThatMixesRows() {
    return networkConfig.layers().stream()
        .filter(
            named ->
                WrapperLayers.nest(named.configuration().getLayer()).stream()
                    .takeWhile(layer -> !(layer instanceof FrozenLayer))
                    .anyMatch(BatchNormalization.class::isInstance))
        .map(NetworkConfiguration.NamedLayer::name)
        .findFirst();
  }

  /** DL4J has no loss that takes a time at risk. */
  Criterion criterion() {
    return schema.task().hasRate()
        ? Task.of(schema).loss()
        : OutputHead.of(networkConfig.outputLayer()).criterion();
  }

  NetworkConfiguration networkConfig() {
    return networkConfig;
  }

  ParameterMap map() {
    return map;
  }

  Schema schema() {
    return schema;
  }

  /** Whether the input is an array of images rather than one row of features per example. */
  boolean takesImages() {
    return schema.input() instanceof Shape.Image && inputFormat().kind() == InputFormat.Kind.IMAGE;
  }

  /** Whether images enter as NHWC. */
  boolean takesChannelsLast() {
    return inputFormat().channelsLast();
  }

  InputFormat inputFormat() {
    return InputFormat.of(networkConfig);
  }

  /**
   * The number of outputs: one for a quantity, and one for each class unless one tells two apart.
   */
  int outputs() {
    int classes = schema.classes().size();
    return classes <= 2 && networkConfig.outputWidth() == 1 ? 1 : classes;
  }
}
