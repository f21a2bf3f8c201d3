package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.*;

import java.util.Arrays;
import org.bytedeco.dnnl.dnnl_memory_desc;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.model.DropoutMask;
import org.chocosgd.worker.model.graph.Op;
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

  static Forward activation(Assembler code, Op.Activation function, Value input) {
    View result =
        activationKernel(code, algorithm(function), input.view().layout())
            .call()
            .reading(DNNL_ARG_SRC, input.view())
            .intoOrOver(DNNL_ARG_DST, DNNL_ARG_SRC);
    return activated(
        code, function, new Forward(result, gradient -> input.addGradient(code, gradient)));
  }

  /**
   * Completes an operation whose kernel ended in an activation. The derivative comes from the
   * result, so the value before the activation is never stored.
   */
  static Forward activated(Assembler code, Op.@Nullable Activation function, Forward operation) {
    if (function == null) {
      return operation;
    }
    View result = operation.result();
    return new Forward(
        result,
        gradient -> operation.backward().accept(derivative(code, function, result, gradient)));
  }

  static Forward add(Assembler code, Value left, Value right, Op.@Nullable Activation fused) {
    Forward sum =
        new Forward(
            sum(code, left.view(), right.view(), fused),
            gradient -> {
              left.addGradient(code, gradient);
              right.addGradient(code, gradient);
            });
    return activated(code, fused, sum);
  }

  /** The mask is a function of the pass's noise, the node and the position, never of the layout. */
  static Forward dropout(Assembler code, Op.Dropout op, int node, Value input) {
    if (!code.training()) {
      return new Forward(input.view(), gradient -> {});
    }
    View drawn = code.allocate(code.plain(input.dimensions()));
    int count = Math.toIntExact(Arrays.stream(input.dimensions()).reduce(1, Math::multiplyExact));
    code.java(
        pass ->
            DropoutMask.draw(SeededRandom.key(pass.noise, node), op.keep(), drawn.floats(), count),
        drawn);
    View mask = code.convert(drawn, input.view().layout());
    return new Forward(
        product(code, mask, input.view()),
        gradient -> input.addGradient(code, product(code, mask, gradient)));
  }

  static View sum(Assembler code, View left, View right, Op.@Nullable Activation fused) {
    return binary(code, dnnl_binary_add, left, code.convert(right, left.layout()), fused);
  }

  /** A dimension of 1 on the right is broadcast. The result has the layout of the left. */
  static View binary(
      Assembler code, int algorithm, View left, View right, Op.@Nullable Activation fused) {
    return code.describe(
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

  private static View product(Assembler code, View left, View right) {
    return binary(code, dnnl_binary_mul, left, code.convert(right, left.layout()), null);
  }

  private static View derivative(
      Assembler code, Op.Activation function, View output, View gradient) {
    int algorithm =
        switch (function) {
          case RELU -> dnnl_eltwise_relu_use_dst_for_bwd;
          case TANH -> dnnl_eltwise_tanh_use_dst_for_bwd;
          case SIGMOID -> dnnl_eltwise_logistic_use_dst_for_bwd;
        };
    dnnl_memory_desc layout = output.layout();
    var hint = activationKernel(code, algorithm, layout).descriptor();
    return code.describe(
            (result, engine, attributes) ->
                dnnl_eltwise_backward_primitive_desc_create(
                    result, engine, algorithm, layout, layout, layout, 0, 0, hint, attributes))
        .call()
        .reading(DNNL_ARG_DST, output)
        .reading(DNNL_ARG_DIFF_DST, gradient)
        .intoOrOver(DNNL_ARG_DIFF_SRC, DNNL_ARG_DIFF_DST);
  }

  private static Assembler.Kernel activationKernel(
      Assembler code, int algorithm, dnnl_memory_desc layout) {
    return code.describe(
        (result, engine, attributes) ->
            dnnl_eltwise_forward_primitive_desc_create(
                result, engine, code.propagation(), algorithm, layout, layout, 0, 0, attributes));
  }
}
