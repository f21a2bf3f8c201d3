package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.*;

import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.model.graph.Op;
import org.jspecify.annotations.Nullable;

/**
 * A fully connected layer as three products of row-major matrices. oneDNN's inner product would
 * repack W and its gradient on every step. Here only the batch is transposed, which is far smaller:
 *
 * <pre>Yᵀ = W Xᵀ      ∂W = ∂Yᵀ X      ∂X = ∂Y W</pre>
 */
record Dense(ProgramBuilder builder, @Nullable ExampleGradients examples) {
  static CompiledOp lower(
      ProgramBuilder builder,
      Op.Dense op,
      NodeOutput input,
      Op.@Nullable Activation fused,
      @Nullable ExampleGradients examples) {
    return Pointwise.activated(
        builder, fused, new Dense(builder, examples).forward(op, input, fused));
  }

  private CompiledOp forward(Op.Dense op, NodeOutput input, Op.@Nullable Activation fused) {
    long rows = input.dimensions()[0];
    long inputs = op.weights().columns();
    long outputs = op.weights().rows();
    Matrix x = matrix(input.view(), rows, inputs);
    Matrix xTransposed = transpose(x);
    Matrix w = Matrix.load(builder, op.weights()).operand(builder);
    Tensor bias = op.bias();
    TensorView y =
        transpose(w.times(builder, xTransposed, null, bias == null ? fused : null)).view();
    if (bias != null) {
      y = Pointwise.binary(builder, dnnl_binary_add, y, builder.load(bias, 1, outputs), fused);
    }
    return new CompiledOp(
        y,
        gradient -> {
          Matrix dy = matrix(gradient, rows, outputs);
          if (input.learns()) {
            input.addGradient(builder, dy.times(builder, w).view());
          }
          if (builder.frozen() != null) {
            return;
          }
          if (examples == null) {
            weightGradients(op, x, dy);
          } else {
            examples.measureDense(
                builder,
                op,
                (int) rows,
                x.view(),
                dy.view(),
                scaled -> weightGradients(op, x, new Matrix(scaled, rows, outputs)));
          }
        });
  }

  private void weightGradients(Op.Dense op, Matrix x, Matrix dy) {
    Tensor bias = op.bias();
    if (bias != null) {
      deliver(ones((int) dy.rows()).times(builder, dy), bias);
    }
    deliver(transpose(dy).times(builder, x), op.weights());
  }

  private void deliver(Matrix gradient, Tensor tensor) {
    if (examples == null) {
      builder.store(gradient.view(), tensor, gradient.rows(), gradient.columns());
    } else {
      builder.accumulate(gradient.view(), tensor, gradient.rows(), gradient.columns());
    }
  }

  private Matrix matrix(TensorView view, long rows, long columns) {
    return new Matrix(view, rows, columns).plain(builder);
  }

  private Matrix transpose(Matrix m) {
    return m.transposed(builder).plain(builder);
  }

  private Matrix ones(int count) {
    TensorView view = builder.allocate(builder.plain(1, count));
    builder.java(
        pass -> {
          for (int i = 0; i < count; i++) {
            view.floats().put(i, 1);
          }
        },
        view);
    return new Matrix(view, 1, count);
  }
}
