package org.chocosgd.worker.model.dl4j;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.task.Task;
import org.deeplearning4j.nn.conf.CacheMode;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;

/** The built-in networks' layers, fitted to the data. */
public final class Architectures {
  /** Marks the names of the last layers in a bottleneck's branch. */
  static final String BRANCH_END = "_end";

  /** The two layers of the network for tables whose outputs are added. */
  public static final String LINEAR = "linear";

  /** Of a chain, such as the one layer of a linear network. */
  public static final String FIRST = "layer0";

  static final String HEAD = "head";

  private static final double KEPT_BY_DROPOUT = 0.9;
  private static final int LENET_SMALLEST_SIDE = 16;

  private Architectures() {}

  /**
   * Fully connected layers with ReLU, then the task's output layer. It takes an image as one row of
   * features.
   */
  public static NetworkConfiguration dense(Schema schema, int... hiddenWidths) {
    List<Layer> layers = new ArrayList<>();
    for (int width : hiddenWidths) {
      layers.add(hidden(width));
    }
    layers.add(output(schema));
    MultiLayerConfiguration chain = chain(InputType.feedForward(schema.input().size()), layers);
    return NetworkConfiguration.of(chain, () -> DenseJson.of(chain.getConfs()));
  }

  /** A linear layer, and beside it two hidden layers with ReLU and dropout that learn the rest. */
  public static NetworkConfiguration tabular(Schema schema, int width) {
    Task task = Task.of(schema);
    OutputHead head = OutputHead.of(task.loss());
    int inputs = schema.input().size();
    return NetworkConfiguration.of(
        defaults()
            .graphBuilder()
            .addInputs("input")
            .addLayer(LINEAR, layer(inputs, task.outputs()).build(), "input")
            .addLayer("hidden1", layer(inputs, width).activation(Activation.RELU).build(), "input")
            .addLayer(
                "hidden2",
                layer(width, width / 2)
                    .activation(Activation.RELU)
                    .dropOut(KEPT_BY_DROPOUT)
                    .build(),
                "hidden1")
            .addLayer(
                HEAD, layer(width / 2, task.outputs()).dropOut(KEPT_BY_DROPOUT).build(), "hidden2")
            .addVertex("sum", new ElementWiseVertex(ElementWiseVertex.Op.Add), LINEAR, HEAD)
            .addLayer(
                "output",
                new LossLayer.Builder(head.loss()).activation(head.activation()).build(),
                "sum")
            .setOutputs("output")
            .build());
  }

  private static DenseLayer.Builder layer(int inputs, int outputs) {
    return new DenseLayer.Builder().nIn(inputs).nOut(outputs);
  }

  /** Two 5×5 convolutions without padding, each with ReLU and 2×2 max pooling, then 120 units. */
  public static NetworkConfiguration lenet(Schema schema) {
    InputType input = images("lenet", schema, LENET_SMALLEST_SIDE);
    List<Layer> layers = new ArrayList<>();
    for (int channels : new int[] {6, 16}) {
      layers.add(
          new ConvolutionLayer.Builder(5, 5).nOut(channels).activation(Activation.RELU).build());
      layers.add(
          new SubsamplingLayer.Builder(PoolingType.MAX).kernelSize(2, 2).stride(2, 2).build());
    }
    layers.add(hidden(120));
    layers.add(output(schema));
    return NetworkConfiguration.of(chain(input, layers));
  }

  /** What DL4J's list builder makes. That one loads all of ND4J, only to seed it. */
  private static MultiLayerConfiguration chain(InputType input, List<Layer> layers) {
    MultiLayerConfiguration chain = new MultiLayerConfiguration();
    List<NeuralNetConfiguration> configurations = new ArrayList<>();
    InputType type = input;
    for (Layer draft : layers) {
      int index = configurations.size();
      draft.setLayerName("layer" + index);
      configurations.add(defaults().layer(draft).build());
      Layer layer = configurations.get(index).getLayer();
      InputPreProcessor reshape = layer.getPreProcessorForInputType(type);
      if (reshape != null) {
        chain.getInputPreProcessors().put(index, reshape);
        type = reshape.getOutputType(type);
      }
      layer.setNIn(type, true);
      type = layer.getOutputType(index, type);
    }
    chain.setConfs(configurations);
    chain.setCacheMode(CacheMode.NONE);
    return chain;
  }

  /**
   * The CIFAR ResNet of He et al. (2016), 6·blocks + 2 layers deep, with a 1×1 convolution on each
   * shortcut that changes the width.
   */
  public static NetworkConfiguration resnet(Schema schema, int blocksPerStage) {
    InputType input = images("resnet" + (6 * blocksPerStage + 2), schema, 1);
    ComputationGraphConfiguration.GraphBuilder graph =
        defaults().graphBuilder().addInputs("input").setInputTypes(input);
    String last = relu(graph, convolutionAndNorm(graph, "stem", "input", 16, 3, 1));
    for (int stage = 0; stage < 3; stage++) {
      for (int block = 0; block < blocksPerStage; block++) {
        int stride = stage > 0 && block == 0 ? 2 : 1;
        last = residual(graph, "stage" + stage + "_block" + block, last, 16 << stage, stride);
      }
    }
    return classify(graph, last, schema);
  }

  /**
   * The ImageNet ResNet-50 of He et al. (2016), with each stage's stride on the 3×3 convolution, as
   * in torchvision.
   */
  public static NetworkConfiguration resnet50(Schema schema) {
    InputType input = images("resnet50", schema, 1);
    ComputationGraphConfiguration.GraphBuilder graph =
        defaults().graphBuilder().addInputs("input").setInputTypes(input);
    String stem = relu(graph, convolutionAndNorm(graph, "stem", "input", 64, 7, 2));
    String last = "stem_pool";
    graph.addLayer(
        last,
        new SubsamplingLayer.Builder(PoolingType.MAX)
            .kernelSize(3, 3)
            .stride(2, 2)
            .padding(1, 1)
            .build(),
        stem);
    int[] blocks = {3, 4, 6, 3};
    for (int stage = 0; stage < blocks.length; stage++) {
      for (int block = 0; block < blocks[stage]; block++) {
        int stride = stage > 0 && block == 0 ? 2 : 1;
        String name = "stage" + stage + "_block" + block;
        last = bottleneck(graph, name, last, 64 << stage, stride, block == 0);
      }
    }
    return classify(graph, last, schema);
  }

  private static NetworkConfiguration classify(
      ComputationGraphConfiguration.GraphBuilder graph, String input, Schema schema) {
    graph.addLayer("pool", new GlobalPoolingLayer.Builder(PoolingType.AVG).build(), input);
    return NetworkConfiguration.of(
        graph.addLayer("output", output(schema), "pool").setOutputs("output").build());
  }

  private static String bottleneck(
      ComputationGraphConfiguration.GraphBuilder graph,
      String name,
      String input,
      int width,
      int stride,
      boolean widens) {
    String first = relu(graph, convolutionAndNorm(graph, name + "_a", input, width, 1, 1));
    String second = relu(graph, convolutionAndNorm(graph, name + "_b", first, width, 3, stride));
    String third = convolutionAndNorm(graph, name + BRANCH_END, second, 4 * width, 1, 1);
    String shortcut =
        widens ? convolutionAndNorm(graph, name + "_skip", input, 4 * width, 1, stride) : input;
    graph.addVertex(name, new ElementWiseVertex(ElementWiseVertex.Op.Add), third, shortcut);
    return relu(graph, name);
  }

  private static String residual(
      ComputationGraphConfiguration.GraphBuilder graph,
      String name,
      String input,
      int width,
      int stride) {
    String first = relu(graph, convolutionAndNorm(graph, name + "_a", input, width, 3, stride));
    String second = convolutionAndNorm(graph, name + "_b", first, width, 3, 1);
    String shortcut =
        stride == 1 ? input : convolutionAndNorm(graph, name + "_skip", input, width, 1, stride);
    graph.addVertex(name, new ElementWiseVertex(ElementWiseVertex.Op.Add), second, shortcut);
    return relu(graph, name);
  }

  private static String convolutionAndNorm(
      ComputationGraphConfiguration.GraphBuilder graph,
      String name,
      String input,
      int width,
      int kernel,
      int stride) {
    // Mode Same would pad a strided convolution on one side only.
    Layer convolution =
        new ConvolutionLayer.Builder(kernel, kernel)
            .stride(stride, stride)
            .padding(kernel / 2, kernel / 2)
            .nOut(width)
            .hasBias(false)
            .build();
    // The workers' statistics are averaged at the end, which is right for variances but not logs.
    Layer norm = new BatchNormalization.Builder().eps(1e-5).decay(0.9).useLogStd(false).build();
    graph
        .addLayer(name + "_conv", convolution, input)
        .addLayer(name + "_norm", norm, name + "_conv");
    return name + "_norm";
  }

  private static String relu(ComputationGraphConfiguration.GraphBuilder graph, String input) {
    graph.addLayer(input + "_relu", new ActivationLayer(Activation.RELU), input);
    return input + "_relu";
  }

  private static Layer hidden(int width) {
    return new DenseLayer.Builder().nOut(width).activation(Activation.RELU).build();
  }

  private static Layer output(Schema schema) {
    Task task = Task.of(schema);
    OutputHead head = OutputHead.of(task.loss());
    return new OutputLayer.Builder(head.loss())
        .nOut(task.outputs())
        .activation(head.activation())
        .build();
  }

  static NeuralNetConfiguration.Builder defaults() {
    NeuralNetConfiguration.Builder builder = new NeuralNetConfiguration.Builder();
    // The seed draws nothing, but its default is the clock, which would end up in the file. Unlike
    // seed(), the setter leaves ND4J unloaded.
    builder.setSeed(1);
    return builder
        .dataType(DataType.FLOAT)
        .weightInit(WeightInit.RELU)
        .activation(Activation.IDENTITY)
        .convolutionMode(ConvolutionMode.Truncate);
  }

  private static InputType images(String model, Schema schema, int smallestSide) {
    if (schema.input() instanceof Shape.Image image
        && Math.min(image.height(), image.width()) >= smallestSide) {
      return InputType.convolutional(image.height(), image.width(), image.channels());
    }
    String size = smallestSide > 1 ? " of at least " + smallestSide + "x" + smallestSide : "";
    throw new BadInputException(
        "--model %s takes images%s, but the data has %s; use --model mlp or linear"
            .formatted(model, size, schema.input()));
  }
}
