package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.*;
import static org.bytedeco.dnnl.global.dnnl.dnnl_forward_inference;

import java.util.Arrays;
import org.bytedeco.dnnl.dnnl_memory_desc;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.math.DropoutMask;
import org.jspecify.annotations.Nullable;

/** The operations that treat each value on its own: activations, sums and dropout. */
final class Pointwise {
  private Pointwise() {}

  static int algorithm(Op.Activation function) {
    return switch (function) {
      case RELU -> dnnl_eltwise_relu;
      case TANH -> dnnl_eltwise_tanh;
      case SIGMOID -> dnnl_eltwise_logistic;
    };
  }

  /** One of oneDNN's functions of a single value, with no backward pass. */
  static TensorView apply(ProgramBuilder builder, int function, float factor, TensorView values) {
    dnnl_memory_desc layout = values.layout();
    return builder
        .describe(
            (result, engine, attributes) ->
                dnnl_eltwise_forward_primitive_desc_create(
                    result,
                    engine,
                    dnnl_forward_inference,
                    function,
                    layout,
                    layout,
                    factor,
                    0,
                    attributes))
        .call()
        .reading(DNNL_ARG_SRC, values)
        .intoOrOver(DNNL_ARG_DST, DNNL_ARG_SRC);
  }

  static CompiledOp activation(ProgramBuilder builder, Op.Activation function, NodeOutput input) {
    TensorView result =
        activationKernel(builder, algorithm(function), input.view().layout())
            .call()
            .reading(DNNL_ARG_SRC, input.view())
            .intoOrOver(DNNL_ARG_DST, DNNL_ARG_SRC);
    return activated(
        builder,
        function,
        new CompiledOp(result, gradient -> input.addGradient(builder, gradient)));
  }

  /**
   * Completes an operation whose kernel ended in an activation. The derivative comes from the
   * result, so the value before the activation is never stored.
   */
  static CompiledOp activated(
      ProgramBuilder builder, Op.@Nullable Activation function, CompiledOp operation) {
    if (function == null) {
      return operation;
    }
    TensorView result = operation.result();
    return new CompiledOp(
        result,
        gradient -> operation.backward().accept(derivative(builder, function, result, gradient)));
  }

  static CompiledOp add(
      ProgramBuilder builder, NodeOutput left, NodeOutput right, Op.@Nullable Activation fused) {
    CompiledOp sum =
        new CompiledOp(
            sum(builder, left.view(), right.view(), fused),
            gradient -> {
              left.addGradient(builder, gradient);
              right.addGradient(builder, gradient);
            });
    return activated(builder, fused, sum);
  }

  /** The mask is a function of the pass's noise, the node and the position, never of the layout. */
  static CompiledOp dropout(ProgramBuilder builder, Op.Dropout op, int node, NodeOutput input) {
    if (!builder.training()) {
      return new CompiledOp(input.view(), gradient -> {});
    }
    TensorView drawn = builder.allocate(builder.plain(input.dimensions()));
    int count = Math.toIntExact(Arrays.stream(input.dimensions()).reduce(1, Math::multiplyExact));
    builder.java(
        pass ->
            DropoutMask.draw(SeededRandom.key(pass.noise, node), op.keep(), drawn.floats(), count),
        drawn);
    TensorView mask = builder.convert(drawn, input.view().layout());
    return new CompiledOp(
        product(builder, mask, input.view()),
        gradient -> input.addGradient(builder, product(builder, mask, gradient)));
  }

  static TensorView sum(
      ProgramBuilder builder, TensorView left, TensorView right, Op.@Nullable Activation fused) {
    return binary(builder, dnnl_binary_add, left, builder.convert(right, left.layout()), fused);
  }

  /** A dimension of 1 on the right is broadcast. The result has the layout of the left. */
  static TensorView binary(
      ProgramBuilder builder,
      int algorithm,
      TensorView left,
      TensorView right,
      Op.@Nullable Activation fused) {
    return builder
        .describe(
            fused,
            (result, engine, attributes) ->
                dnnl_binary_primitive_desc_create(
                    result,
                    engine,
                    algorithm,
                    left.layout(),
                    right.layout(),
                    left.layout(),
                    attributes))
        .call()
        .reading(DNNL_ARG_SRC_0, left)
        .reading(DNNL_ARG_SRC_1, right)
        .intoOrOver(DNNL_ARG_DST, DNNL_ARG_SRC_0);
  }

  private static TensorView product(ProgramBuilder builder, TensorView left, TensorView right) {
    return binary(builder, dnnl_binary_mul, left, builder.convert(right, left.layout()), null);
  }

  private static TensorView derivative(
      ProgramBuilder builder, Op.Activation function, TensorView output, TensorView gradient) {
    int algorithm =
        switch (function) {
          case RELU -> dnnl_eltwise_relu_use_dst_for_bwd;
          case TANH -> dnnl_eltwise_tanh_use_dst_for_bwd;
          case SIGMOID -> dnnl_eltwise_logistic_use_dst_for_bwd;
        };
    dnnl_memory_desc layout = output.layout();
    var hint = activationKernel(builder, algorithm, layout).descriptor();
    return builder
        .describe(
            (result, engine, attributes) ->
                dnnl_eltwise_backward_primitive_desc_create(
                    result, engine, algorithm, layout, layout, layout, 0, 0, hint, attributes))
        .call()
        .reading(DNNL_ARG_DST, output)
        .reading(DNNL_ARG_DIFF_DST, gradient)
        .intoOrOver(DNNL_ARG_DIFF_SRC, DNNL_ARG_DIFF_DST);
  }

  private static ProgramBuilder.Kernel activationKernel(
      ProgramBuilder builder, int algorithm, dnnl_memory_desc layout) {
    return builder.describe(
        (result, engine, attributes) ->
            dnnl_eltwise_forward_primitive_desc_create(
                result,
                engine,
                builder.propagation(),
                algorithm,
                layout,
                layout,
                0,
                0,
                attributes));
  }
}
