package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.dnnl_acdb;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Supplier;
import org.bytedeco.dnnl.dnnl_memory_desc;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.jspecify.annotations.Nullable;

/**
 * Turns a graph into a program: each node's forward steps in order, the loss, and for training each
 * node's backward steps in reverse.
 */
final class GraphCompiler {
  private final List<OpGraph.Node> nodes;
  private final Criterion criterion;
  private final ProgramBuilder builder;
  private final int rows;
  private final @Nullable ExampleGradients examples;
  private final int[] readers;
  private final List<NodeOutput> values = new ArrayList<>();
  private final Deque<Runnable> backward = new ArrayDeque<>();

  private GraphCompiler(
      OpGraph graph, ProgramBuilder builder, int rows, @Nullable ExampleGradients examples) {
    this.examples = examples;
    this.builder = builder;
    this.rows = rows;
    nodes = graph.nodes();
    criterion = graph.criterion();
    readers = new int[nodes.size()];
    nodes.forEach(node -> node.inputs().forEach(input -> readers[input]++));
  }

  /** For training, the program fills a pass's score and gradient; otherwise its logits. */
  static Program compile(OpGraph graph, Device device, int rows, boolean training) {
    return compile(graph, device, rows, training, null);
  }

  /** The program fills a pass's score, and adds each example's clipped gradient to its gradient. */
  static Program clipping(OpGraph graph, Device device, int rows, ExampleGradients examples) {
    return compile(graph, device, rows, true, examples);
  }

  private static Program compile(
      OpGraph graph,
      Device device,
      int rows,
      boolean training,
      @Nullable ExampleGradients examples) {
    Program program = new Program();
    try (ProgramBuilder builder = new ProgramBuilder(device, program, training)) {
      new GraphCompiler(graph, builder, rows, examples).compile();
    } catch (RuntimeException e) {
      program.close();
      throw e;
    }
    program.planMemory();
    return program;
  }

  private void compile() {
    while (values.size() < nodes.size()) {
      addNode(values.size());
    }
    NodeOutput output = values.get(values.size() - 1);
    int classes = (int) output.dimensions()[1];
    TensorView logits = builder.convert(output.view(), builder.plain(rows, classes));
    builder.java(pass -> logits.floats().get(0, pass.logits, 0, rows * classes), logits);
    if (examples != null) {
      output.addGradient(builder, examples.loss(builder, rows, classes));
      backward.forEach(Runnable::run);
      examples.clipAndSum(builder);
    } else if (builder.training()) {
      output.addGradient(builder, loss(classes));
      backward.forEach(Runnable::run);
    }
  }

  private void addNode(int index) {
    OpGraph.Node node = nodes.get(index);
    Op.Activation fused = fusedActivation(index);
    CompiledOp forward = naming(node, () -> lower(index, fused));
    boolean learns =
        (hasWeights(node.op()) && node.frozen() == null)
            || node.inputs().stream().anyMatch(i -> values.get(i).learns());
    NodeOutput value = new NodeOutput(forward.result(), dimensions(node.shape()), learns);
    values.add(value);
    if (fused != null) {
      values.add(value);
    }
    if (learns) {
      backward.push(
          () ->
              naming(
                  node,
                  () -> {
                    forward.backward().accept(value.gradient());
                    return forward;
                  }));
    }
  }

  /** The next node, if it is an activation that this node's kernel can apply on its way out. */
  private Op.@Nullable Activation fusedActivation(int index) {
    if (readers[index] == 1
        && nodes.get(index + 1).op() instanceof Op.Activation function
        && nodes.get(index + 1).inputs().get(0) == index) {
      Op op = nodes.get(index).op();
      if (op instanceof Op.Dense
          || op instanceof Op.Convolution
          || op instanceof Op.Add
          || (op instanceof Op.BatchNorm && function == Op.Activation.RELU)) {
        return function;
      }
    }
    return null;
  }

  private CompiledOp lower(int index, Op.@Nullable Activation fused) {
    OpGraph.Node node = nodes.get(index);
    Op op = node.op();
    long[] dimensions = dimensions(node.shape());
    if (op instanceof Op.Input) {
      TensorView batch = builder.allocate(builder.plain(dimensions));
      int count = Math.multiplyExact(rows, node.shape().size());
      builder.java(pass -> batch.floats().put(0, pass.features, 0, count), batch);
      return new CompiledOp(batch, gradient -> {});
    }
    NodeOutput input = values.get(node.inputs().get(0));
    if (op instanceof Op.Dense dense) {
      return Dense.lower(builder, dense, input, fused, examples);
    } else if (op instanceof Op.Convolution convolution) {
      return new Convolution(builder, convolution, input, dimensions).lower(fused, examples);
    } else if (op instanceof Op.BatchNorm norm) {
      return new BatchNorm(builder, norm, input, fused != null).lower();
    } else if (op instanceof Op.Pool pool) {
      return Pooling.lower(builder, pool, input, dimensions);
    } else if (op instanceof Op.Activation function) {
      return Pointwise.activation(builder, function, input);
    } else if (op instanceof Op.Dropout dropout) {
      return Pointwise.dropout(builder, dropout, index, input);
    } else if (op instanceof Op.Add) {
      return Pointwise.add(builder, input, values.get(node.inputs().get(1)), fused);
    } else if (op instanceof Op.Reshape reshape) {
      return reshape(reshape, input, dimensions);
    }
    throw new AssertionError(op);
  }

  private CompiledOp reshape(Op.Reshape op, NodeOutput input, long[] dimensions) {
    dnnl_memory_desc from = rowOrder(op, input.dimensions());
    dnnl_memory_desc to = rowOrder(op, dimensions);
    return new CompiledOp(
        builder.convert(input.view(), from).seenAs(to),
        gradient -> input.addGradient(builder, builder.convert(gradient, to).seenAs(from)));
  }

  private dnnl_memory_desc rowOrder(Op.Reshape op, long[] dimensions) {
    return dimensions.length == 4 && op.channelsLast()
        ? builder.layout(dnnl_acdb, dimensions)
        : builder.plain(dimensions);
  }

  /** Scores the logits, and gives the mean loss's gradient. */
  private TensorView loss(int classes) {
    TensorView gradient = builder.allocate(builder.plain(rows, classes));
    builder.java(
        pass -> {
          pass.score = criterion.differentiate(pass.logits, pass.batch, classes);
          gradient.floats().put(0, pass.logits, 0, rows * classes);
        },
        gradient);
    return gradient;
  }

  private long[] dimensions(Shape shape) {
    return shape instanceof Shape.Image image
        ? new long[] {rows, image.channels(), image.height(), image.width()}
        : new long[] {rows, shape.size()};
  }

  private static boolean hasWeights(Op op) {
    return op instanceof Op.Dense || op instanceof Op.Convolution || op instanceof Op.BatchNorm;
  }

  private CompiledOp naming(OpGraph.Node node, Supplier<CompiledOp> work) {
    builder.freeze(node.frozen());
    try {
      return work.get();
    } catch (UnsupportedNetworkException e) {
      throw new UnsupportedNetworkException(node.layer() + " " + e.getMessage());
    }
  }
}
