package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.dnnl_binary_mul;
import static org.bytedeco.dnnl.global.dnnl.dnnl_eltwise_tanh;

import java.util.Objects;
import java.util.function.Supplier;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.language.TiedLstm;
import org.chocosgd.worker.model.language.UnrolledPass;

/**
 * One LSTM layer over all the steps of a batch. Only the products with R run step by step:
 *
 * <pre>Z = X Wᵀ + b + H₋₁ Rᵀ      ∂X = ∂Z W      ∂Wᵀ = Xᵀ ∂Z      ∂Rᵀ = H₋₁ᵀ ∂Z</pre>
 *
 * <p>One buffer holds Z, then the gates, then ∂Z. oneDNN's own LSTM needs several times the memory.
 */
final class LstmLayer {
  private final ProgramBuilder builder;
  private final TiedLstm.Cell weights;
  private final LstmCell cell;
  private final int layer;
  private final int steps;
  private final int rows;
  private final int width;

  /** The floats of one step's h, or c. */
  private final int stateSize;

  private final Matrix input;
  private final Matrix gates;
  private final Matrix previousH;
  private final Matrix previousC;
  private final Matrix squashedC;
  private final Matrix output;

  /** Writes the forward steps. The input is positions × width. */
  LstmLayer(ProgramBuilder builder, TiedLstm model, int layer, int rows, Matrix input) {
    this.builder = builder;
    this.layer = layer;
    this.rows = rows;
    this.input = input;
    weights = model.cell(layer);
    steps = model.steps();
    width = model.width();
    stateSize = rows * width;
    cell = new LstmCell(width);
    gates =
        input.times(
            builder,
            Matrix.load(builder, weights.input()).transposed(builder),
            builder.load(weights.bias(), 1, weights.bias().size()),
            null);
    previousH = sequence();
    previousC = sequence();
    squashedC = sequence();
    output = sequence();
    forward();
  }

  Matrix output() {
    return output;
  }

  private void forward() {
    Matrix h = Matrix.allocate(builder, rows, width);
    Matrix c = Matrix.allocate(builder, rows, width);
    Matrix slopes = Matrix.allocate(builder, 1, gates.columns());
    builder.java(
        pass -> {
          UnrolledPass text = Objects.requireNonNull(pass.text);
          h.floats().put(0, text.state(), text.stateOffset(layer, false), stateSize);
          c.floats().put(0, text.state(), text.stateOffset(layer, true), stateSize);
          cell.writeSlopes(slopes.floats());
        },
        h.view(),
        c.view(),
        slopes.view(),
        // They fill up over the whole loop, so they must exist before it.
        previousH.view(),
        previousC.view(),
        squashedC.view(),
        output.view());
    Supplier<Matrix> recurrence =
        h.timesPacked(builder, Matrix.load(builder, weights.recurrent()).transposed(builder));
    builder.repeat(steps, () -> forwardStep(recurrence.get().view(), slopes.view(), h, c));
    builder.java(
        pass -> {
          UnrolledPass text = Objects.requireNonNull(pass.text);
          h.floats().get(0, text.state(), text.stateOffset(layer, false), stateSize);
          c.floats().get(0, text.state(), text.stateOffset(layer, true), stateSize);
        },
        h.view(),
        c.view());
  }

  private void forwardStep(TensorView recurrent, TensorView slopes, Matrix h, Matrix c) {
    TensorView z =
        Pointwise.sum(
            builder, recurrent, builder.currentRow(gates.view(), recurrent.layout()), null);
    TensorView squashed = Pointwise.binary(builder, dnnl_binary_mul, z, slopes, Op.Activation.TANH);
    builder.java(
        pass -> {
          previousH.floats().put(pass.row * stateSize, h.floats(), 0, stateSize);
          previousC.floats().put(pass.row * stateSize, c.floats(), 0, stateSize);
          gates
              .floats()
              .put(
                  pass.row * stateSize * TiedLstm.GATES,
                  squashed.floats(),
                  0,
                  stateSize * TiedLstm.GATES);
          for (int row = 0; row < rows; row++) {
            cell.advance(squashed.floats(), c.floats(), row);
          }
        },
        squashed,
        h.view(),
        c.view(),
        gates.view(),
        previousH.view(),
        previousC.view());
    TensorView tanh = Pointwise.apply(builder, dnnl_eltwise_tanh, 0, c.view());
    builder.java(
        pass -> {
          for (int row = 0; row < rows; row++) {
            cell.emit(squashed.floats(), tanh.floats(), h.floats(), row);
          }
          squashedC.floats().put(pass.row * stateSize, tanh.floats(), 0, stateSize);
          output.floats().put(pass.row * stateSize, h.floats(), 0, stateSize);
        },
        squashed,
        tanh,
        h.view(),
        squashedC.view(),
        output.view());
  }

  /** Stores the weights' gradients, and gives the input's. None flows back from the next batch. */
  Matrix backward(Matrix ofOutput) {
    Matrix ofZ = Matrix.allocate(builder, rows, gates.columns());
    Matrix ofC = Matrix.allocate(builder, rows, width);
    float[] zeros = new float[stateSize * TiedLstm.GATES];
    builder.java(
        pass -> {
          ofZ.floats().put(0, zeros);
          ofC.floats().put(0, zeros, 0, stateSize);
        },
        ofZ.view(),
        ofC.view());
    Supplier<Matrix> recurrence =
        ofZ.timesPacked(builder, Matrix.load(builder, weights.recurrent()));
    builder.repeat(steps, () -> backwardStep(ofOutput, recurrence.get(), ofC, ofZ));
    builder.java(pass -> cell.takeBiasGradient(pass.gradient, weights.bias().offset()));
    Matrix all = gates.operand(builder);
    store(previousH, all, weights.recurrent());
    store(input, all, weights.input());
    return all.times(builder, Matrix.load(builder, weights.input()));
  }

  private void backwardStep(Matrix ofOutput, Matrix ofH, Matrix ofC, Matrix ofZ) {
    int size = stateSize * TiedLstm.GATES;
    builder.java(
        pass -> {
          int step = steps - 1 - pass.row;
          for (int row = 0; row < rows; row++) {
            int position = step * rows + row;
            cell.recall(
                gates.floats(),
                previousC.floats(),
                squashedC.floats(),
                ofOutput.floats(),
                position);
            cell.differentiate(ofH.floats(), ofC.floats(), ofZ.floats(), row);
          }
          gates.floats().put(step * size, ofZ.floats(), 0, size);
        },
        gates.view(),
        previousC.view(),
        squashedC.view(),
        ofOutput.view(),
        ofH.view(),
        ofC.view(),
        ofZ.view());
  }

  private void store(Matrix factor, Matrix ofZ, Tensor tensor) {
    Matrix product = factor.transposed(builder).plain(builder).times(builder, ofZ);
    builder.store(product.transposed(builder).view(), tensor, tensor.rows(), tensor.columns());
  }

  private Matrix sequence() {
    return Matrix.allocate(builder, input.rows(), width);
  }
}
