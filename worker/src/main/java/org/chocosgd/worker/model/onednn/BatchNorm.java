package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.*;
import static org.bytedeco.dnnl.global.dnnl.dnnl_forward_inference;

import java.nio.FloatBuffer;
import org.bytedeco.dnnl.dnnl_memory_desc;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.chocosgd.worker.model.onednn.ProgramBuilder.Call;
import org.chocosgd.worker.model.onednn.ProgramBuilder.Kernel;

/** Batch normalization in the layout of its input, with or without a ReLU in the same kernel. */
final class BatchNorm {
  private final ProgramBuilder builder;
  private final Op.BatchNorm op;
  private final NodeOutput input;
  private final boolean relu;
  private final boolean training;
  private final int channels;
  private final int flags;

  BatchNorm(ProgramBuilder builder, Op.BatchNorm op, NodeOutput input, boolean relu) {
    this.builder = builder;
    this.op = op;
    this.input = input;
    this.relu = relu;
    training = builder.training() && builder.frozen() == null;
    if (builder.frozen() != null && input.learns()) {
      throw new UnsupportedNetworkException("is frozen, but comes after layers that learn");
    }
    channels = op.gamma().size();
    flags =
        dnnl_use_scale
            | dnnl_use_shift
            | (relu ? dnnl_fuse_norm_relu : 0)
            | (training ? 0 : dnnl_use_global_stats);
  }

  CompiledOp lower() {
    dnnl_memory_desc layout = input.view().layout();
    Kernel kernel =
        builder.describe(
            (result, engine, attributes) ->
                dnnl_batch_normalization_forward_primitive_desc_create(
                    result,
                    engine,
                    training ? builder.propagation() : dnnl_forward_inference,
                    layout,
                    layout,
                    (float) op.epsilon(),
                    flags,
                    attributes));
    TensorView gamma = builder.load(op.gamma(), channels);
    Call call =
        kernel
            .call()
            .reading(DNNL_ARG_SRC, input.view())
            .reading(DNNL_ARG_SCALE, gamma)
            .reading(DNNL_ARG_SHIFT, builder.load(op.beta(), channels));
    return training ? train(kernel, call, gamma) : infer(call);
  }

  private CompiledOp infer(Call call) {
    TensorView mean = builder.allocate(builder.plain(channels));
    TensorView variance = builder.allocate(builder.plain(channels));
    float[] frozen = builder.frozen();
    builder.java(
        pass -> {
          float[] statistics = frozen != null ? frozen : pass.statistics;
          mean.floats().put(0, statistics, op.mean().offset(), channels);
          for (int i = 0; i < channels; i++) {
            variance.floats().put(i, (float) runningVariance(statistics, i));
          }
        },
        mean,
        variance);
    call.reading(DNNL_ARG_MEAN, mean).reading(DNNL_ARG_VARIANCE, variance);
    return new CompiledOp(call.intoOrOver(DNNL_ARG_DST, DNNL_ARG_SRC), gradient -> {});
  }

  private CompiledOp train(Kernel kernel, Call call, TensorView gamma) {
    TensorView mean = call.writing(DNNL_ARG_MEAN);
    TensorView variance = call.writing(DNNL_ARG_VARIANCE);
    TensorView positives = relu ? call.writing(DNNL_ARG_WORKSPACE) : null;
    TensorView output = call.into(DNNL_ARG_DST);
    builder.java(pass -> track(pass.statistics, mean.floats(), variance.floats()), mean, variance);
    return new CompiledOp(
        output,
        gradient -> {
          Call back =
              backwardKernel(kernel)
                  .call()
                  .reading(DNNL_ARG_SRC, input.view())
                  .reading(DNNL_ARG_MEAN, mean)
                  .reading(DNNL_ARG_VARIANCE, variance)
                  .reading(DNNL_ARG_SCALE, gamma)
                  .reading(DNNL_ARG_DIFF_DST, gradient);
          if (positives != null) {
            back.reading(DNNL_ARG_WORKSPACE, positives);
          }
          TensorView gammaGradient = back.writing(DNNL_ARG_DIFF_SCALE);
          TensorView betaGradient = back.writing(DNNL_ARG_DIFF_SHIFT);
          TensorView inputGradient = back.intoOrOver(DNNL_ARG_DIFF_SRC, DNNL_ARG_DIFF_DST);
          builder.store(gammaGradient, op.gamma(), channels);
          builder.store(betaGradient, op.beta(), channels);
          input.addGradient(builder, inputGradient);
        });
  }

  private Kernel backwardKernel(Kernel forward) {
    dnnl_memory_desc layout = input.view().layout();
    return builder.describe(
        (result, engine, attributes) ->
            dnnl_batch_normalization_backward_primitive_desc_create(
                result,
                engine,
                dnnl_backward,
                layout,
                layout,
                layout,
                (float) op.epsilon(),
                flags,
                forward.descriptor(),
                attributes));
  }

  /** running ← decay · running + (1 − decay) · the batch's, for the mean and the variance. */
  private void track(float[] statistics, FloatBuffer mean, FloatBuffer variance) {
    double decay = op.decay();
    for (int i = 0; i < channels; i++) {
      int at = op.mean().offset() + i;
      statistics[at] = (float) (decay * statistics[at] + (1 - decay) * mean.get(i));
      double moved = decay * runningVariance(statistics, i) + (1 - decay) * variance.get(i);
      statistics[op.spread().offset() + i] =
          (float) (op.logarithmic() ? StrictMath.log10(moved) / 2 : moved);
    }
  }

  private double runningVariance(float[] statistics, int channel) {
    double spread = statistics[op.spread().offset() + channel];
    return op.logarithmic() ? StrictMath.pow(10, 2 * spread) : spread;
  }
}
