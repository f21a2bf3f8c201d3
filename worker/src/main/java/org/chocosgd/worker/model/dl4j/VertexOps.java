package org.chocosgd.worker.model.dl4j;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.chocosgd.worker.model.graph.Window;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationTanH;

/**
 * The operations that one vertex stands for. It refuses whatever they would not reproduce exactly.
 * Classes must match exactly too, since a subclass may compute something else.
 */
final class VertexOps {
  /** A node's result, and whether DL4J would hold it as NHWC. */
  record Signal(int node, Shape shape, boolean channelsLast) {}

  private final String name;
  private final Criterion criterion;
  private final GraphVertex vertex;
  private final boolean frozen;
  private final Map<String, Tensor> tensors;
  private final List<OpGraph.Node> nodes;

  VertexOps(
      String name,
      GraphVertex vertex,
      Map<String, Tensor> tensors,
      List<OpGraph.Node> nodes,
      Criterion criterion) {
    this.criterion = criterion;
    this.name = name;
    this.vertex = vertex instanceof FrozenVertex wrapper ? wrapper.getUnderlying() : vertex;
    frozen =
        vertex instanceof LayerVertex layer
            && WrapperLayers.isFrozen(layer.getLayerConf().getLayer());
    this.tensors = tensors;
    this.nodes = nodes;
  }

  static Signal input(List<OpGraph.Node> nodes, Shape shape, boolean channelsLast) {
    nodes.add(new OpGraph.Node("the input", new Op.Input(), List.of(), shape));
    return new Signal(0, shape, channelsLast);
  }

  /** Adds the vertex's operations to the nodes. */
  Signal append(List<Signal> inputs, boolean isOutput) {
    Object subject = subject();
    require(
        isOutput
            == (subject.getClass() == OutputLayer.class || subject.getClass() == LossLayer.class),
        isOutput ? "is not a plain OutputLayer" : "is not the last layer");
    if (vertex instanceof ElementWiseVertex merge) {
      require(merge.getOp() == ElementWiseVertex.Op.Add, "merges by " + merge.getOp());
      return inputs.stream().reduce(this::add).orElseThrow();
    }
    if (inputs.size() == 1 && vertex instanceof PreprocessorVertex reshape) {
      return preprocess(reshape.getPreProcessor(), inputs.get(0));
    }
    if (inputs.size() == 1 && vertex instanceof LayerVertex wrapper) {
      return layer((Layer) subject, preprocess(wrapper.getPreProcessor(), inputs.get(0)));
    }
    throw refusal("is of a kind that is not covered");
  }

  private Signal layer(Layer layer, Signal input) {
    require(
        frozen || !(layer instanceof BaseLayer base) || base.getWeightNoise() == null,
        "has weight noise");
    Class<?> kind = layer.getClass();
    if (kind == DenseLayer.class) {
      DenseLayer dense = (DenseLayer) layer;
      require(!dense.hasLayerNorm(), "has layer normalization");
      return activate(dense.getActivationFn(), dense(dense, dense.hasBias(), input));
    } else if (kind == OutputLayer.class) {
      requireLossInJava(layer);
      return dense((OutputLayer) layer, ((OutputLayer) layer).hasBias(), input);
    } else if (kind == LossLayer.class) {
      requireLossInJava(layer);
      require(layer.getIDropout() == null, "has dropout of its own");
      return input;
    } else if (kind == ConvolutionLayer.class) {
      return convolution((ConvolutionLayer) layer, input);
    } else if (kind == DropoutLayer.class) {
      return dropout(layer, input);
    }
    Signal result;
    if (kind == BatchNormalization.class) {
      result = batchNorm((BatchNormalization) layer, input);
    } else if (kind == SubsamplingLayer.class) {
      result = pool((SubsamplingLayer) layer, input);
    } else if (kind == GlobalPoolingLayer.class) {
      result = globalPool((GlobalPoolingLayer) layer, input);
    } else if (kind == ActivationLayer.class) {
      result = activate(((ActivationLayer) layer).getActivationFn(), input);
    } else {
      throw refusal("is of a kind that is not covered");
    }
    require(frozen || layer.getIDropout() == null, "has dropout of its own");
    return result;
  }

  private void requireLossInJava(Layer layer) {
    OutputHead head = OutputHead.of(layer);
    require(!head.isWeighted(), "weights its loss by class");
    require(
        !(criterion instanceof Dl4jCriterion),
        "has the loss %s with the activation %s"
            .formatted(head.loss().getClass().getSimpleName(), head.activation()));
  }

  private Signal dense(FeedForwardLayer layer, boolean biased, Signal input) {
    requireShape(input, new Shape.Features((int) layer.getNIn()));
    return node(
        new Op.Dense(tensor("W"), biased ? tensor("b") : null),
        dropout(layer, input),
        new Shape.Features((int) layer.getNOut()));
  }

  private Signal convolution(ConvolutionLayer layer, Signal input) {
    Shape.Image image = image(input, layer.getCnn2dDataFormat());
    requireShape(input, new Shape.Image((int) layer.getNIn(), image.height(), image.width()));
    Window window =
        window(
            image,
            layer.getConvolutionMode(),
            layer.getKernelSize(),
            layer.getStride(),
            layer.getDilation(),
            layer.getPadding());
    Op op = new Op.Convolution(tensor("W"), layer.hasBias() ? tensor("b") : null, window);
    Shape shape = slide(window, image, (int) layer.getNOut());
    return activate(layer.getActivationFn(), node(op, dropout(layer, input), shape));
  }

  /** DL4J ignores this layer's activation. */
  private Signal batchNorm(BatchNormalization layer, Signal input) {
    require(!layer.isLockGammaBeta(), "locks gamma and beta");
    require(layer.isMinibatch(), "has minibatch(false)");
    int channels =
        input.shape() instanceof Shape.Image
            ? image(input, layer.getCnn2DFormat()).channels()
            : input.shape().size();
    require(channels == layer.getNOut(), "does not fit " + input.shape());
    Op op =
        new Op.BatchNorm(
            tensor("gamma"),
            tensor("beta"),
            tensor("mean"),
            tensor(layer.isUseLogStd() ? "log10stdev" : "var"),
            layer.isUseLogStd(),
            layer.getEps(),
            layer.getDecay());
    return node(op, input, input.shape());
  }

  private Signal pool(SubsamplingLayer layer, Signal input) {
    Shape.Image image = image(input, layer.getCnn2dDataFormat());
    Window window =
        window(
            image,
            layer.getConvolutionMode(),
            layer.getKernelSize(),
            layer.getStride(),
            layer.getDilation(),
            layer.getPadding());
    for (Window.Axis axis : List.of(window.vertical(), window.horizontal())) {
      require(axis.dilation() == 1, "is dilated");
      require(axis.before() < axis.kernel(), "has windows that hold only padding");
    }
    Op.Pooling pooling = pooling(layer.getPoolingType(), layer.isAvgPoolIncludePadInDivisor());
    return node(new Op.Pool(pooling, window), input, slide(window, image, image.channels()));
  }

  private Signal globalPool(GlobalPoolingLayer layer, Signal input) {
    int[] axes = layer.getPoolingDimensions();
    boolean channelsLast = Arrays.equals(axes, new int[] {1, 2});
    require(
        channelsLast || axes == null || Arrays.equals(axes, new int[] {2, 3}),
        "pools over the dimensions " + Arrays.toString(axes));
    require(layer.isCollapseDimensions(), "keeps the pooled dimensions");
    Shape.Image image = image(input, channelsLast ? CNN2DFormat.NHWC : CNN2DFormat.NCHW);
    Window whole =
        new Window(
            new Window.Axis(image.height(), 1, 1, 0, 0),
            new Window.Axis(image.width(), 1, 1, 0, 0));
    Op op = new Op.Pool(pooling(layer.getPoolingType(), true), whole);
    Signal pixel = node(op, input, slide(whole, image, image.channels()));
    return node(new Op.Reshape(true), pixel, new Shape.Features(image.channels()));
  }

  private Op.Pooling pooling(PoolingType type, boolean countsPadding) {
    return switch (type) {
      case MAX -> Op.Pooling.MAX;
      case AVG -> countsPadding ? Op.Pooling.MEAN_WITH_PADDING : Op.Pooling.MEAN_WITHOUT_PADDING;
      default -> throw refusal("pools by " + type);
    };
  }

  private Signal activate(IActivation function, Signal input) {
    Class<?> kind = function.getClass();
    if (kind == ActivationIdentity.class) {
      return input;
    } else if (kind == ActivationTanH.class) {
      return node(Op.Activation.TANH, input, input.shape());
    } else if (kind == ActivationSigmoid.class) {
      return node(Op.Activation.SIGMOID, input, input.shape());
    }
    require(kind == ActivationReLU.class, "has the activation " + function);
    ActivationReLU relu = (ActivationReLU) function;
    require(
        relu.getMax() == null && relu.getThreshold() == null && relu.getNegativeSlope() == null,
        "has a ReLU with a cap, a threshold or a slope");
    return node(Op.Activation.RELU, input, input.shape());
  }

  /** In DL4J a layer's dropout acts on its input, and p is the probability to keep a value. */
  private Signal dropout(Layer layer, Signal input) {
    if (frozen || layer.getIDropout() == null) {
      return input;
    }
    Class<?> kind = layer.getIDropout().getClass();
    require(kind == Dropout.class, "has " + kind.getSimpleName());
    Dropout dropout = (Dropout) layer.getIDropout();
    require(dropout.getPSchedule() == null, "has dropout on a schedule");
    require(dropout.getP() > 0, "has dropout that keeps nothing");
    return node(new Op.Dropout(dropout.getP()), input, input.shape());
  }

  /** Both of DL4J's reshapes let through what already has the rank that they make. */
  private Signal preprocess(@Nullable InputPreProcessor step, Signal input) {
    if (step == null) {
      return input;
    } else if (step.getClass() == CnnToFeedForwardPreProcessor.class) {
      if (input.shape() instanceof Shape.Features) {
        return input;
      }
      Shape.Image image = image(input, ((CnnToFeedForwardPreProcessor) step).getFormat());
      return node(new Op.Reshape(input.channelsLast()), input, new Shape.Features(image.size()));
    }
    require(
        step.getClass() == FeedForwardToCnnPreProcessor.class,
        "has the preprocessor " + step.getClass().getSimpleName());
    if (input.shape() instanceof Shape.Image) {
      return input;
    }
    var fold = (FeedForwardToCnnPreProcessor) step;
    Shape image =
        new Shape.Image(
            (int) fold.getNumChannels(), (int) fold.getInputHeight(), (int) fold.getInputWidth());
    requireShape(input, new Shape.Features(image.size()));
    return new Signal(node(new Op.Reshape(false), input, image).node(), image, false);
  }

  private Signal add(Signal left, Signal right) {
    requireShape(right, left.shape());
    require(
        left.shape() instanceof Shape.Features || left.channelsLast() == right.channelsLast(),
        "adds NCHW to NHWC");
    nodes.add(
        new OpGraph.Node(label(), new Op.Add(), List.of(left.node(), right.node()), left.shape()));
    return new Signal(nodes.size() - 1, left.shape(), left.channelsLast());
  }

  private Window window(
      Shape.Image image,
      ConvolutionMode mode,
      int[] kernel,
      int[] stride,
      int[] dilation,
      int[] padding) {
    return new Window(
        axis(image.height(), mode, kernel[0], stride[0], dilation[0], padding[0]),
        axis(image.width(), mode, kernel[1], stride[1], dilation[1], padding[1]));
  }

  private Window.Axis axis(
      int pixels, ConvolutionMode mode, int kernel, int stride, int dilation, int padding) {
    int span = (kernel - 1) * dilation + 1;
    if (mode == ConvolutionMode.Same) {
      // ⌈pixels / stride⌉ places, with the odd pixel of padding at the end.
      int total = (pixels - 1) / stride * stride + span - pixels;
      require(total >= -1, "has the mode Same with a stride that would crop its input");
      return new Window.Axis(kernel, stride, dilation, total / 2, Math.max(0, total - total / 2));
    }
    int slack = pixels + 2 * padding - span;
    require(slack >= 0, "has a kernel larger than its input");
    require(
        mode == ConvolutionMode.Truncate || (mode == ConvolutionMode.Strict && slack % stride == 0),
        "has the mode %s on %d pixels".formatted(mode, pixels));
    return new Window.Axis(kernel, stride, dilation, padding, padding);
  }

  private static Shape slide(Window window, Shape.Image image, int channels) {
    return new Shape.Image(
        channels,
        window.vertical().places(image.height()),
        window.horizontal().places(image.width()));
  }

  private Shape.Image image(Signal input, @Nullable CNN2DFormat format) {
    if (!(input.shape() instanceof Shape.Image image)) {
      throw refusal("takes images, but gets " + input.shape());
    }
    require(
        input.channelsLast() == (format == CNN2DFormat.NHWC),
        "and its input differ in where the channels are");
    return image;
  }

  private Signal node(Op op, Signal input, Shape shape) {
    nodes.add(new OpGraph.Node(label(), op, List.of(input.node()), shape));
    return new Signal(nodes.size() - 1, shape, input.channelsLast());
  }

  private Tensor tensor(String key) {
    Tensor tensor = tensors.get(name + "." + key);
    if (tensor == null) {
      throw refusal("lacks the tensor " + key);
    }
    return tensor;
  }

  private void requireShape(Signal input, Shape expected) {
    if (!input.shape().equals(expected)) {
      throw refusal("takes %s, but gets %s".formatted(expected, input.shape()));
    }
  }

  private void require(boolean condition, String otherwise) {
    if (!condition) {
      throw refusal(otherwise);
    }
  }

  private UnsupportedNetworkException refusal(String reason) {
    return new UnsupportedNetworkException(label() + " " + reason);
  }

  private String label() {
    return "the layer '" + name + "' (" + subject().getClass().getSimpleName() + ")";
  }

  private Object subject() {
    return vertex instanceof LayerVertex wrapper
        ? WrapperLayers.unfrozen(wrapper.getLayerConf().getLayer())
        : vertex;
  }
}
