package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.*;
import static org.bytedeco.dnnl.global.dnnl.dnnl_bacd;
import static org.bytedeco.dnnl.global.dnnl.dnnl_convolution_winograd;
import static org.bytedeco.dnnl.global.dnnl.dnnl_format_tag_any;
import static org.bytedeco.dnnl.global.dnnl.dnnl_memory_desc_equal;

import java.util.function.BiFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.bytedeco.dnnl.dnnl_memory_desc;
import org.bytedeco.dnnl.dnnl_primitive_desc;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.graph.Window;
import org.chocosgd.worker.model.onednn.ProgramBuilder.Call;
import org.chocosgd.worker.model.onednn.ProgramBuilder.Describer;
import org.chocosgd.worker.model.onednn.ProgramBuilder.Kernel;
import org.jspecify.annotations.Nullable;

/** A convolution. oneDNN chooses the forward layouts, and the layers that follow keep them. */
final class Convolution {
  private interface GradientSink {
    void take(TensorView gradient, Tensor tensor, long... dimensions);
  }

  /** The floats in an AVX-512 register. */
  private static final int CHANNEL_BLOCK = 16;

  /** With fewer channels or rows, Winograd's transforms cost more than they save. */
  private static final int WINOGRAD_CHANNELS = 64;

  private static final int WINOGRAD_ROWS = 16;

  private final ProgramBuilder builder;
  private final Op.Convolution op;
  private final NodeOutput input;
  private final WindowDims geometry;
  private final long[] outputDimensions;
  private final long[] weightDimensions;
  private final @Nullable dnnl_memory_desc biasLayout;
  private int algorithm = dnnl_convolution_direct;

  Convolution(
      ProgramBuilder builder, Op.Convolution op, NodeOutput input, long[] outputDimensions) {
    this.builder = builder;
    this.op = op;
    this.input = input;
    this.outputDimensions = outputDimensions;
    geometry = new WindowDims(op.window());
    weightDimensions =
        new long[] {
          outputDimensions[1], input.dimensions()[1], geometry.kernel[0], geometry.kernel[1]
        };
    biasLayout = op.bias() == null ? null : builder.plain(outputDimensions[1]);
  }

  CompiledOp lower(Op.@Nullable Activation fused, @Nullable ExampleGradients examples) {
    boolean bare =
        fused == null && op.bias() == null && examples == null && builder.training() && isSame3x3();
    if (bare && suitsWinograd()) {
      algorithm = dnnl_convolution_winograd;
      if (!isImplemented()) {
        algorithm = dnnl_convolution_direct;
      }
    }
    Kernel kernel = builder.describe(fused, forward(input.dimensions(), outputDimensions));
    // oneDNN's brgemm kernel gives wrong sums for some strided outputs of one column.
    while (outputDimensions[3] == 1 && geometry.strides[1] > 1 && kernel.name().startsWith("brg")) {
      kernel.takeNextBest();
    }
    TensorView source = builder.convert(input.view(), kernel.layout(DNNL_ARG_SRC));
    Kernel mirrored = bare ? mirroredKernel(kernel) : null;
    CompiledOp linear =
        new CompiledOp(
            mirrored == null ? callForward(kernel, source) : callMirrored(mirrored, source),
            gradient -> {
              if (builder.frozen() == null) {
                if (examples == null) {
                  weightGradient(kernel, source, gradient);
                } else {
                  exampleGradients(source, gradient, examples);
                }
              }
              if (input.learns()) {
                inputGradient(kernel, gradient);
              }
            });
    return Pointwise.activated(builder, fused, linear);
  }

  private TensorView callForward(Kernel kernel, TensorView source) {
    Call call = kernel.call().reading(DNNL_ARG_SRC, source).reading(DNNL_ARG_WEIGHTS, weights());
    Tensor bias = op.bias();
    if (bias != null) {
      call.reading(DNNL_ARG_BIAS, builder.load(bias, bias.size()));
    }
    return call.into(DNNL_ARG_DST);
  }

  private boolean isSame3x3() {
    Window.Axis same = new Window.Axis(3, 1, 1, 1, 1);
    return op.window().equals(new Window(same, same));
  }

  private boolean suitsWinograd() {
    return outputDimensions[0] >= WINOGRAD_ROWS
        && LongStream.of(weightDimensions[0], weightDimensions[1])
            .allMatch(channels -> channels >= WINOGRAD_CHANNELS && channels % CHANNEL_BLOCK == 0);
  }

  /**
   * Whether oneDNN has all three passes of the algorithm, as it has only for float32 on AVX-512.
   */
  private boolean isImplemented() {
    Kernel kernel = builder.tryToDescribe(null, forward(input.dimensions(), outputDimensions));
    dnnl_memory_desc x = any(input.dimensions());
    dnnl_memory_desc y = any(outputDimensions);
    return kernel != null
        && builder.tryToDescribe(null, backwardWeights(kernel.descriptor(), x, y)) != null
        && builder.tryToDescribe(null, backwardData(kernel.descriptor(), x, y)) != null;
  }

  /**
   * A convolution is the backward pass of another, whose weights are transposed and mirrored. For
   * one block of channels, oneDNN's kernel for that takes a quarter less time than the forward one.
   */
  private @Nullable Kernel mirroredKernel(Kernel forward) {
    if (weightDimensions[0] != CHANNEL_BLOCK || weightDimensions[1] != CHANNEL_BLOCK) {
      return null;
    }
    Kernel kernel =
        builder.tryToDescribe(
            null,
            backwardData(
                forward.descriptor(), forward.layout(DNNL_ARG_DST), forward.layout(DNNL_ARG_SRC)));
    return kernel != null && kernel.name().startsWith("jit:") ? kernel : null;
  }

  private TensorView callMirrored(Kernel kernel, TensorView source) {
    TensorView weights = weights();
    TensorView mirrored = builder.allocate(builder.layout(dnnl_bacd, weightDimensions));
    int taps = (int) (geometry.kernel[0] * geometry.kernel[1]);
    builder.java(
        pass -> {
          for (int first = 0; first < op.weights().size(); first += taps) {
            for (int tap = 0; tap < taps; tap++) {
              mirrored.floats().put(first + tap, weights.floats().get(first + taps - 1 - tap));
            }
          }
        },
        weights,
        mirrored);
    return kernel
        .call()
        .reading(DNNL_ARG_DIFF_DST, source)
        .reading(DNNL_ARG_WEIGHTS, mirrored)
        .into(DNNL_ARG_DIFF_SRC);
  }

  private void weightGradient(Kernel forward, TensorView source, TensorView gradient) {
    Kernel kernel =
        backwardKernel(forward, (x, dy) -> backwardWeights(forward.descriptor(), x, dy));
    callBackwardWeights(kernel, source, gradient, builder::store);
  }

  /** Runs the kernel for a batch of one on each example in turn. */
  private void exampleGradients(TensorView source, TensorView gradient, ExampleGradients examples) {
    TensorView sources = builder.convert(source, builder.layout(dnnl_acdb, input.dimensions()));
    TensorView errors = builder.convert(gradient, builder.layout(dnnl_acdb, outputDimensions));
    long[] from = oneRow(input.dimensions());
    long[] to = oneRow(outputDimensions);
    dnnl_memory_desc x = builder.layout(dnnl_acdb, from);
    dnnl_memory_desc dy = builder.layout(dnnl_acdb, to);
    dnnl_primitive_desc hint = builder.describe(forward(from, to)).descriptor();
    Kernel kernel =
        fastOrElse(backwardWeights(hint, x, dy), backwardWeights(hint, any(from), any(to)));
    builder.forEachRow(
        () ->
            callBackwardWeights(
                kernel,
                builder.currentRow(sources, x),
                builder.currentRow(errors, dy),
                (view, tensor, dimensions) -> examples.keep(builder, view, tensor, dimensions)));
  }

  private void callBackwardWeights(
      Kernel kernel, TensorView source, TensorView gradient, GradientSink sink) {
    Call call = kernel.call().reading(DNNL_ARG_SRC, source).reading(DNNL_ARG_DIFF_DST, gradient);
    Tensor bias = op.bias();
    TensorView biasGradient = bias == null ? null : call.writing(DNNL_ARG_DIFF_BIAS);
    sink.take(call.into(DNNL_ARG_DIFF_WEIGHTS), op.weights(), weightDimensions);
    if (bias != null && biasGradient != null) {
      sink.take(biasGradient, bias, bias.size());
    }
  }

  private Describer forward(long[] from, long[] to) {
    return (result, engine, attributes) ->
        dnnl_convolution_forward_primitive_desc_create(
            result,
            engine,
            builder.propagation(),
            algorithm,
            any(from),
            any(weightDimensions),
            biasLayout,
            any(to),
            geometry.strides,
            geometry.gaps,
            geometry.before,
            geometry.after,
            attributes);
  }

  private Describer backwardWeights(
      dnnl_primitive_desc hint, dnnl_memory_desc x, dnnl_memory_desc dy) {
    return (result, engine, attributes) ->
        dnnl_convolution_backward_weights_primitive_desc_create(
            result,
            engine,
            algorithm,
            x,
            builder.any(weightDimensions),
            biasLayout,
            dy,
            geometry.strides,
            geometry.gaps,
            geometry.before,
            geometry.after,
            hint,
            attributes);
  }

  private Describer backwardData(
      dnnl_primitive_desc hint, dnnl_memory_desc dx, dnnl_memory_desc dy) {
    return (result, engine, attributes) ->
        dnnl_convolution_backward_data_primitive_desc_create(
            result,
            engine,
            algorithm,
            dx,
            any(weightDimensions),
            dy,
            geometry.strides,
            geometry.gaps,
            geometry.before,
            geometry.after,
            hint,
            attributes);
  }

  private dnnl_memory_desc any(long[] dimensions) {
    return operand(dnnl_format_tag_any, dimensions);
  }

  /** With few channels the kernels for bfloat16 are slower than those for float32. */
  private dnnl_memory_desc operand(int tag, long[] dimensions) {
    return input.dimensions()[1] < CHANNEL_BLOCK
        ? builder.layout(tag, dimensions)
        : builder.operand(tag, dimensions);
  }

  private static long[] oneRow(long[] dimensions) {
    return new long[] {1, dimensions[1], dimensions[2], dimensions[3]};
  }

  private void inputGradient(Kernel forward, TensorView gradient) {
    TensorView term =
        backwardKernel(forward, (dx, dy) -> backwardData(forward.descriptor(), dx, dy))
            .call()
            .reading(DNNL_ARG_DIFF_DST, gradient)
            .reading(DNNL_ARG_WEIGHTS, weights())
            .into(DNNL_ARG_DIFF_SRC);
    input.addGradient(builder, term);
  }

  /** Keeps the forward layouts, which saves two reorders, unless only a fallback can read them. */
  private Kernel backwardKernel(
      Kernel forward, BiFunction<dnnl_memory_desc, dnnl_memory_desc, Describer> between) {
    return fastOrElse(
        between.apply(forward.layout(DNNL_ARG_SRC), forward.layout(DNNL_ARG_DST)),
        between.apply(any(input.dimensions()), any(outputDimensions)));
  }

  private Kernel fastOrElse(Describer preferred, Describer other) {
    Kernel kernel = builder.tryToDescribe(null, preferred);
    return kernel != null && !overruns(kernel) && !kernel.name().matches("(ref|gemm|x64:gemm).*")
        ? kernel
        : safe(builder.describe(other));
  }

  private Kernel safe(Kernel kernel) {
    while (overruns(kernel)) {
      kernel.takeNextBest();
    }
    return kernel;
  }

  /**
   * A 1×1 kernel takes a stride by gathering the pixels into its scratchpad. For the weights'
   * gradient of channels-last images it steps through that by whole blocks of channels, but sizes
   * it by their true number, and so writes past its end (oneDNN's issue 6035).
   */
  private boolean overruns(Kernel kernel) {
    long[] from = input.dimensions();
    return kernel.name().contains("1x1")
        && geometry.strides[0] * geometry.strides[1] > 1
        && from[1] % CHANNEL_BLOCK != 0
        && Stream.of(from, oneRow(from))
            .map(dimensions -> operand(dnnl_acdb, dimensions))
            .anyMatch(layout -> dnnl_memory_desc_equal(layout, kernel.layout(DNNL_ARG_SRC)) != 0);
  }

  /** The backward pass loads them again, so that no second copy of the model stays in memory. */
  private TensorView weights() {
    return builder.load(op.weights(), weightDimensions);
  }
}
