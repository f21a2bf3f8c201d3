package org.chocosgd.worker.model.onednn;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.math.ClipFactor;

/**
 * The steps that measure, clip and add up each example's gradient, and their arrays, which all of
 * an engine's programs share. The backward pass only measures. The sums follow it, once the norms
 * over all layers are known.
 *
 * <p>For one example a dense layer has ∂W = ∂y xᵀ, so ‖∂W‖ = ‖∂y‖ ‖x‖ (Goodfellow, 2015), and the
 * clipped sum is the usual product with each row of ∂Y scaled. A convolution has few weights for
 * its work, so each example's gradient is computed and kept.
 */
final class ExampleGradients {
  /** From this ‖x‖² on, the rounding of a subnormal in ∂y could show in ∂y xᵀ. */
  private static final double HUGE = 0x1p100;

  private final Kernels kernels = Kernels.get();
  private final Criterion criterion;
  private final Batch example = new Batch(new Shape.Features(0), 1);
  private final Score[] scores;
  private final double[] squaredNorms;
  private final float[] factors;
  private final Map<Tensor, float[][]> kept = new LinkedHashMap<>();

  /** What the program that is being compiled has yet to write. */
  private final List<Runnable> denseSums = new ArrayList<>();

  ExampleGradients(Criterion criterion, int capacity) {
    this.criterion = criterion;
    scores = new Score[capacity];
    squaredNorms = new double[capacity];
    factors = new float[capacity];
  }

  /** Scores the logits, and gives each row the gradient of its own loss. Padding gets zeros. */
  TensorView loss(ProgramBuilder builder, int rows, int width) {
    TensorView gradient = builder.allocate(builder.plain(rows, width));
    float[] values = new float[width];
    builder.java(
        pass -> {
          int used = pass.batch.rows();
          for (int row = 0; row < used; row++) {
            System.arraycopy(pass.logits, row * width, values, 0, width);
            example.copyLabel(0, pass.batch, row);
            scores[row] = criterion.differentiate(values, example, width);
            System.arraycopy(values, 0, pass.logits, row * width, width);
          }
          Arrays.fill(pass.logits, used * width, rows * width, 0);
          gradient.floats().put(0, pass.logits, 0, rows * width);
          Arrays.fill(squaredNorms, 0);
        },
        gradient);
    return gradient;
  }

  /**
   * Measures a dense layer's gradients from its row-major inputs and errors.
   *
   * @param sum later gets the scaled errors, and writes the steps that add up the gradients
   */
  void measureDense(
      ProgramBuilder builder,
      Op.Dense op,
      int rows,
      TensorView inputs,
      TensorView errors,
      Consumer<TensorView> sum) {
    float[] x = new float[op.weights().columns()];
    float[] dy = new float[op.weights().rows()];
    double[] inputNorms = new double[rows];
    // A bias is a weight whose input is 1.
    int biasInput = op.bias() == null ? 0 : 1;
    builder.java(
        pass -> {
          for (int row = 0; row < pass.batch.rows(); row++) {
            inputs.floats().get(row * x.length, x);
            errors.floats().get(row * dy.length, dy);
            inputNorms[row] = kernels.squaredNorm(x) + biasInput;
            squaredNorms[row] += inputNorms[row] * kernels.squaredNorm(dy);
          }
        },
        inputs,
        errors);
    denseSums.add(
        () -> {
          // Not in place, as the terms of a sum share their errors.
          TensorView scaled = builder.allocate(errors.layout());
          builder.java(
              pass -> {
                Arrays.fill(x, 0);
                for (int row = 0; row < rows; row++) {
                  if (factors[row] > 0) {
                    errors.floats().get(row * dy.length, dy);
                    scale(dy, factors[row], inputNorms[row] >= HUGE);
                  } else {
                    Arrays.fill(dy, 0);
                    inputs.floats().put(row * x.length, x);
                  }
                  scaled.floats().put(row * dy.length, dy);
                }
              },
              inputs,
              errors,
              scaled);
          sum.accept(scaled);
        });
  }

  /** Within {@link ProgramBuilder#forEachRow}, measures and keeps that example's gradient. */
  void keep(ProgramBuilder builder, TensorView gradient, Tensor tensor, long... dimensions) {
    TensorView view = builder.convert(gradient, builder.plain(dimensions));
    float[][] byRow = kept.computeIfAbsent(tensor, key -> new float[factors.length][key.size()]);
    builder.java(
        pass -> {
          view.floats().get(0, byRow[pass.row]);
          squaredNorms[pass.row] += kernels.squaredNorm(byRow[pass.row]);
        },
        view);
  }

  /** Comes after the backward pass. */
  void clipAndSum(ProgramBuilder builder) {
    builder.java(this::chooseFactors);
    kept.forEach(
        (tensor, byRow) ->
            builder.java(
                pass -> {
                  for (int row = 0; row < pass.batch.rows(); row++) {
                    if (factors[row] > 0) {
                      kernels.addScaled(
                          factors[row],
                          byRow[row],
                          0,
                          pass.gradient,
                          tensor.offset(),
                          tensor.size());
                    }
                  }
                }));
    denseSums.forEach(Runnable::run);
    denseSums.clear();
  }

  private void chooseFactors(PassArguments pass) {
    Arrays.fill(factors, 0);
    Score total = Score.NONE;
    for (int row = 0; row < pass.batch.rows(); row++) {
      factors[row] = ClipFactor.of(squaredNorms[row], scores[row].lossSum(), pass.clip);
      if (factors[row] > 0) {
        total = total.plus(scores[row]);
      }
    }
    pass.score = total;
  }

  private static void scale(float[] values, float factor, boolean dropSubnormals) {
    for (int i = 0; i < values.length; i++) {
      values[i] *= factor;
    }
    for (int i = 0; dropSubnormals && i < values.length; i++) {
      values[i] = Math.abs(values[i]) < Float.MIN_NORMAL ? 0 : values[i];
    }
  }
}
