package org.chocosgd.worker.model.onnx;

import static org.chocosgd.worker.model.onnx.GraphBuilder.integer;
import static org.chocosgd.worker.model.onnx.GraphBuilder.integers;
import static org.chocosgd.worker.model.onnx.GraphBuilder.real;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import onnx.Onnx.AttributeProto;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.Window;
import org.jspecify.annotations.Nullable;

/**
 * Puts a network's operations, as they run in inference, into ONNX's. Images are NCHW throughout.
 */
final class Operators {
  private final GraphBuilder graph;
  private final List<OpGraph.Node> nodes;
  private final Weights weights;

  Operators(GraphBuilder graph, OpGraph network, Weights weights) {
    this.graph = graph;
    this.nodes = network.nodes();
    this.weights = weights;
  }

  /** Returns the rows of values before the network's last activation. */
  String append(String scaledInput) {
    List<String> values = new ArrayList<>();
    for (OpGraph.Node node : nodes) {
      if (node.op() instanceof Op.Input) {
        // A dense network takes an image as one row.
        values.add(
            node.shape() instanceof Shape.Image ? scaledInput : graph.node("Flatten", scaledInput));
      } else {
        values.add(translate(node, node.inputs().stream().map(values::get).toList()));
      }
    }
    String last = values.get(values.size() - 1);
    return nodes.get(nodes.size() - 1).shape() instanceof Shape.Image
        ? graph.node("Flatten", last)
        : last;
  }

  private String translate(OpGraph.Node node, List<String> inputs) {
    Op op = node.op();
    String input = inputs.get(0);
    Weights own = node.frozen() == null ? weights : new Weights(node.frozen(), node.frozen());
    if (op instanceof Op.Dense dense) {
      Tensor matrix = dense.weights();
      String factor =
          graph.floats(own.parameters(), matrix.offset(), matrix.rows(), matrix.columns());
      return graph.node("Gemm", affine(input, factor, dense.bias(), own), integer("transB", 1));
    } else if (op instanceof Op.Convolution convolution) {
      return convolution(convolution, input, own);
    } else if (op instanceof Op.BatchNorm norm) {
      return batchNorm(norm, input, own);
    } else if (op instanceof Op.Pool pool) {
      return pool(pool, input);
    } else if (op instanceof Op.Activation function) {
      return graph.node(
          switch (function) {
            case RELU -> "Relu";
            case TANH -> "Tanh";
            case SIGMOID -> "Sigmoid";
          },
          input);
    } else if (op instanceof Op.Dropout) {
      return input;
    } else if (op instanceof Op.Add) {
      return graph.node("Add", inputs);
    } else if (op instanceof Op.Reshape reshape) {
      return reshape(reshape, input, node.shape());
    }
    throw new AssertionError(op);
  }

  private String convolution(Op.Convolution op, String input, Weights own) {
    Window window = op.window();
    Tensor kernel = op.weights();
    int height = window.vertical().kernel();
    int width = window.horizontal().kernel();
    String factor =
        graph.floats(
            own.parameters(),
            kernel.offset(),
            kernel.rows(),
            kernel.columns() / (height * width),
            height,
            width);
    return graph.node(
        "Conv",
        affine(input, factor, op.bias(), own),
        geometry(
            window,
            integers("dilations", window.vertical().dilation(), window.horizontal().dilation())));
  }

  private String batchNorm(Op.BatchNorm op, String input, Weights own) {
    float[] variance = new float[op.spread().size()];
    for (int i = 0; i < variance.length; i++) {
      double spread = own.statistics()[op.spread().offset() + i];
      variance[i] = (float) (op.logarithmic() ? StrictMath.pow(10, 2 * spread) : spread);
    }
    return graph.node(
        "BatchNormalization",
        List.of(
            input,
            vector(own.parameters(), op.gamma()),
            vector(own.parameters(), op.beta()),
            vector(own.statistics(), op.mean()),
            graph.floats(variance, 0, variance.length)),
        real("epsilon", (float) op.epsilon()));
  }

  private String pool(Op.Pool op, String input) {
    if (op.pooling() == Op.Pooling.MAX) {
      return graph.node("MaxPool", List.of(input), geometry(op.window()));
    }
    int countsPadding = op.pooling() == Op.Pooling.MEAN_WITH_PADDING ? 1 : 0;
    return graph.node(
        "AveragePool",
        List.of(input),
        geometry(op.window(), integer("count_include_pad", countsPadding)));
  }

  /** A 0 in a shape keeps the batch's size. */
  private String reshape(Op.Reshape op, String input, Shape result) {
    if (!(result instanceof Shape.Image image)) {
      return graph.node("Flatten", op.channelsLast() ? transposed(input, 0, 2, 3, 1) : input);
    } else if (op.channelsLast()) {
      String shape = graph.longs(0, image.height(), image.width(), image.channels());
      return transposed(graph.node("Reshape", input, shape), 0, 3, 1, 2);
    }
    return graph.node(
        "Reshape", input, graph.longs(0, image.channels(), image.height(), image.width()));
  }

  private String transposed(String input, long... order) {
    return graph.node("Transpose", List.of(input), integers("perm", order));
  }

  private List<String> affine(String input, String factor, @Nullable Tensor bias, Weights own) {
    return bias == null
        ? List.of(input, factor)
        : List.of(input, factor, vector(own.parameters(), bias));
  }

  private String vector(float[] values, Tensor tensor) {
    return graph.floats(values, tensor.offset(), tensor.size());
  }

  private static AttributeProto[] geometry(Window window, AttributeProto... more) {
    Window.Axis down = window.vertical();
    Window.Axis across = window.horizontal();
    return Stream.concat(
            Stream.of(
                integers("kernel_shape", down.kernel(), across.kernel()),
                integers("strides", down.stride(), across.stride()),
                integers("pads", down.before(), across.before(), down.after(), across.after())),
            Stream.of(more))
        .toArray(AttributeProto[]::new);
  }
}
