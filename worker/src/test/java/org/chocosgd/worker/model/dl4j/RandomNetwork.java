package org.chocosgd.worker.model.dl4j;

import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.ModelFixtures;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;

/** Seeded networks of odd sizes from every covered layer. The seed's low bits pick the kind. */
final class RandomNetwork {
  private final SeededRandom random;
  private final CNN2DFormat format;
  private final boolean isGraph;
  private final boolean normalizes;
  private final NeuralNetConfiguration.ListBuilder chain = defaults().list();
  private final ComputationGraphConfiguration.GraphBuilder graph = defaults().graphBuilder();
  private InputType type = InputType.feedForward(1);
  private String last = "input";
  private int count;

  private RandomNetwork(int seed, boolean normalizes) {
    this.normalizes = normalizes;
    random = SeededRandom.of(seed, "network");
    format = seed % 2 == 0 ? CNN2DFormat.NCHW : CNN2DFormat.NHWC;
    isGraph = seed / 2 % 2 == 0;
  }

  static Dl4jNetwork of(int seed) {
    return new RandomNetwork(seed, true).build(seed);
  }

  static Dl4jNetwork withoutBatchNorm(int seed) {
    return new RandomNetwork(seed, false).build(seed);
  }

  private Dl4jNetwork build(int seed) {
    Shape.Image image = new Shape.Image(between(1, 4), between(5, 11), between(5, 11));
    Schema schema = ModelFixtures.schema(image, between(2, 7));
    InputType input =
        InputType.convolutional(image.height(), image.width(), image.channels(), format);
    type = input;
    graph.addInputs(last).setInputTypes(input);
    add(random.nextInt(5) == 0 ? pool() : convolution());
    for (int layers = between(1, 4); layers > 0; layers--) {
      switch (random.nextInt(isGraph ? 6 : 4)) {
        case 0 -> add(convolution());
        case 1 -> add(pool());
        case 2 -> addNorm();
        case 3 -> add(new ActivationLayer(pick(Activation.TANH, Activation.SIGMOID)));
        default -> addResidual();
      }
    }
    if (random.nextInt(3) == 0) {
      add(new GlobalPoolingLayer.Builder(pick(PoolingType.AVG, PoolingType.MAX)).build());
    }
    for (int layers = between(0, 2); layers > 0; layers--) {
      add(new DenseLayer.Builder().nOut(between(1, 37)).hasBias(flip()).activation(any()).build());
      if (random.nextInt(3) == 0) {
        addNorm();
      }
    }
    add(
        new OutputLayer.Builder(new LossMCXENT())
            .nOut(schema.classes().size())
            .hasBias(flip())
            .activation(Activation.SOFTMAX)
            .build());
    NetworkConfiguration networkConfig =
        isGraph
            ? NetworkConfiguration.of(graph.setOutputs(last).build())
            : NetworkConfiguration.of(chain.setInputType(input).build());
    return Dl4jNetwork.fresh(networkConfig, schema, WeightInitScheme.HE, seed);
  }

  private void add(Layer layer) {
    if (type instanceof InputType.InputTypeConvolutional
        && (layer instanceof ConvolutionLayer || layer instanceof SubsamplingLayer)) {
      type = layer.getOutputType(count, type);
    }
    String name = "layer" + count++;
    if (isGraph) {
      graph.addLayer(name, layer, last);
    } else {
      chain.layer(layer);
    }
    last = name;
  }

  /** A large ε keeps a channel that hardly varies from magnifying the rounding. */
  private void addNorm() {
    if (!normalizes) {
      return;
    }
    add(
        new BatchNormalization.Builder()
            .useLogStd(flip())
            .eps(pick(0.01, 0.1))
            .decay(pick(0.9, 0.5))
            .activation(any())
            .build());
    if (flip()) {
      add(new ActivationLayer(any()));
    }
  }

  private void addResidual() {
    String shortcut = last;
    add(
        new ConvolutionLayer.Builder(between(1, 3), between(1, 3))
            .convolutionMode(ConvolutionMode.Same)
            .dataFormat(format)
            .nOut((int) image().getChannels())
            .activation(any())
            .build());
    String branch = last;
    if (flip()) {
      addNorm();
    }
    String sum = "sum" + count++;
    String[] terms =
        last.equals(branch) ? new String[] {shortcut, last} : new String[] {last, shortcut, branch};
    graph.addVertex(sum, new ElementWiseVertex(ElementWiseVertex.Op.Add), terms);
    last = sum;
    add(new ActivationLayer(any()));
  }

  private Layer convolution() {
    int[] kernel = kernel(4);
    boolean dilated = Math.min(image().getHeight(), image().getWidth()) >= 7 && flip();
    boolean same = flip();
    return new ConvolutionLayer.Builder(kernel)
        .stride(between(1, 2), between(1, same ? 2 : 3))
        .dilation(dilated ? 2 : 1, dilated ? between(1, 2) : 1)
        .padding(same ? 0 : between(0, 2), same ? 0 : between(0, 1))
        .convolutionMode(same ? ConvolutionMode.Same : ConvolutionMode.Truncate)
        .dataFormat(format)
        .nOut(pick(1, 3, 5, 8, 16, 19, 33))
        .hasBias(flip())
        .activation(any())
        .build();
  }

  private Layer pool() {
    int[] kernel = kernel(3);
    boolean same = flip();
    SubsamplingLayer layer =
        new SubsamplingLayer.Builder(pick(PoolingType.MAX, PoolingType.AVG))
            .kernelSize(kernel)
            .stride(between(1, 2), between(1, 2))
            .padding(same ? 0 : between(0, kernel[0] / 2), same ? 0 : between(0, kernel[1] / 2))
            .convolutionMode(same ? ConvolutionMode.Same : ConvolutionMode.Truncate)
            .dataFormat(format)
            .build();
    layer.setAvgPoolIncludePadInDivisor(flip());
    return layer;
  }

  private int[] kernel(int largest) {
    return new int[] {
      between(1, (int) Math.min(largest, image().getHeight())),
      between(1, (int) Math.min(largest, image().getWidth()))
    };
  }

  private InputType.InputTypeConvolutional image() {
    return (InputType.InputTypeConvolutional) type;
  }

  private Activation any() {
    return pick(Activation.RELU, Activation.TANH, Activation.SIGMOID, Activation.IDENTITY);
  }

  @SafeVarargs
  private <T> T pick(T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private boolean flip() {
    return random.nextInt(2) == 0;
  }

  private int between(int least, int most) {
    return least + random.nextInt(most - least + 1);
  }

  static NeuralNetConfiguration.Builder defaults() {
    Nd4jRuntime.start();
    return new NeuralNetConfiguration.Builder().seed(1).activation(Activation.IDENTITY);
  }
}
