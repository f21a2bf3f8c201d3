package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.*;

import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.onednn.ProgramBuilder.Call;
import org.chocosgd.worker.model.onednn.ProgramBuilder.Kernel;

/** Max and mean pooling, in the layout of the input. */
final class Pooling {
  private Pooling() {}

  static CompiledOp lower(
      ProgramBuilder builder, Op.Pool op, NodeOutput input, long[] outputDimensions) {
    WindowDims geometry = new WindowDims(op.window());
    int algorithm =
        switch (op.pooling()) {
          case MAX -> dnnl_pooling_max;
          case MEAN_WITH_PADDING -> dnnl_pooling_avg_include_padding;
          case MEAN_WITHOUT_PADDING -> dnnl_pooling_avg_exclude_padding;
        };
    Kernel kernel =
        builder.describe(
            (result, engine, attributes) ->
                dnnl_pooling_forward_primitive_desc_create(
                    result,
                    engine,
                    builder.propagation(),
                    algorithm,
                    input.view().layout(),
                    builder.anyLike(input.view().layout(), outputDimensions),
                    geometry.strides,
                    geometry.kernel,
                    geometry.gaps,
                    geometry.before,
                    geometry.after,
                    attributes));
    Call call = kernel.call().reading(DNNL_ARG_SRC, input.view());
    TensorView winners =
        builder.training() && op.pooling() == Op.Pooling.MAX
            ? call.writing(DNNL_ARG_WORKSPACE)
            : null;
    TensorView output = call.into(DNNL_ARG_DST);
    return new CompiledOp(
        output,
        gradient -> {
          Call back =
              builder
                  .describe(
                      (result, engine, attributes) ->
                          dnnl_pooling_backward_primitive_desc_create(
                              result,
                              engine,
                              algorithm,
                              input.view().layout(),
                              output.layout(),
                              geometry.strides,
                              geometry.kernel,
                              geometry.gaps,
                              geometry.before,
                              geometry.after,
                              kernel.descriptor(),
                              attributes))
                  .call()
                  .reading(DNNL_ARG_DIFF_DST, gradient);
          if (winners != null) {
            back.reading(DNNL_ARG_WORKSPACE, winners);
          }
          input.addGradient(builder, back.into(DNNL_ARG_DIFF_SRC));
        });
  }
}
