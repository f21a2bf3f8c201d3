package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.*;

import java.util.Objects;
import org.bytedeco.dnnl.dnnl_memory_desc;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.model.language.TiedLstm;
import org.chocosgd.worker.model.language.UnrolledPass;

/** One LSTM layer over all the steps of a batch, as oneDNN's fused primitive. */
final class LstmLayer {
  /** Our gate for each of oneDNN's, which are input, forget, candidate and output. */
  private static final int[] GATE = {3, 1, 0, 2};

  private final ProgramBuilder builder;
  private final int layer;
  private final TiedLstm.Cell cell;
  private final int stateSize;
  private final dnnl_memory_desc sequence;
  private final dnnl_memory_desc state;
  private final dnnl_memory_desc matrix;
  private final dnnl_memory_desc anyMatrix;
  private final dnnl_memory_desc vector;

  private final ProgramBuilder.Kernel forward;
  private final TensorView input;
  private final TensorView firstH;
  private final TensorView firstC;
  private final TensorView output;
  private final TensorView lastH;
  private final TensorView lastC;
  private final TensorView workspace;

  /** Writes the forward steps. The input is positions × width. */
  LstmLayer(ProgramBuilder builder, TiedLstm model, int layer, int rows, TensorView x) {
    this.builder = builder;
    this.layer = layer;
    int width = model.width();
    cell = model.cell(layer);
    stateSize = rows * width;
    sequence = builder.layout(dnnl_tnc, model.steps(), rows, width);
    state = builder.layout(dnnl_ldnc, 1, 1, rows, width);
    matrix = builder.layout(dnnl_ldgoi, 1, 1, width, TiedLstm.GATES, width);
    anyMatrix = builder.any(1, 1, width, TiedLstm.GATES, width);
    vector = builder.layout(dnnl_ldgo, 1, 1, TiedLstm.GATES, width);
    input = x.seenAs(sequence);
    firstH = loadState(false);
    firstC = loadState(true);
    forward =
        builder.describe(
            (result, engine, attributes) ->
                dnnl_lstm_forward_primitive_desc_create(
                    result,
                    engine,
                    builder.propagation(),
                    dnnl_unidirectional_left2right,
                    sequence,
                    state,
                    state,
                    anyMatrix,
                    anyMatrix,
                    null,
                    null,
                    vector,
                    sequence,
                    state,
                    state,
                    0,
                    attributes));
    ProgramBuilder.Call call = withInputs(forward);
    lastH = call.writing(DNNL_ARG_DST_ITER);
    lastC = call.writing(DNNL_ARG_DST_ITER_C);
    workspace = builder.training() ? call.writing(DNNL_ARG_WORKSPACE) : builder.allocate(vector);
    output = call.into(DNNL_ARG_DST_LAYER);
    storeState(lastH, false);
    storeState(lastC, true);
  }

  TensorView output() {
    return output;
  }

  /** Stores the weights' gradients, and gives the input's. None flows back from the next batch. */
  TensorView backward(TensorView gradient) {
    ProgramBuilder.Kernel kernel =
        builder.describe(
            (result, engine, attributes) ->
                dnnl_lstm_backward_primitive_desc_create(
                    result,
                    engine,
                    dnnl_backward,
                    dnnl_unidirectional_left2right,
                    sequence,
                    state,
                    state,
                    anyMatrix,
                    anyMatrix,
                    null,
                    null,
                    vector,
                    sequence,
                    state,
                    state,
                    sequence,
                    state,
                    state,
                    anyMatrix,
                    anyMatrix,
                    null,
                    null,
                    vector,
                    sequence,
                    state,
                    state,
                    dnnl_rnn_flags_diff_weights_overwrite,
                    forward.descriptor(),
                    attributes));
    TensorView zero = builder.allocate(state);
    float[] zeros = new float[stateSize];
    builder.java(pass -> zero.floats().put(0, zeros), zero);
    ProgramBuilder.Call call =
        withInputs(kernel)
            .reading(DNNL_ARG_DST_LAYER, output)
            .reading(DNNL_ARG_DST_ITER, lastH)
            .reading(DNNL_ARG_DST_ITER_C, lastC)
            .reading(DNNL_ARG_WORKSPACE, workspace.seenAs(kernel.layout(DNNL_ARG_WORKSPACE)))
            .reading(DNNL_ARG_DIFF_DST_LAYER, gradient.seenAs(sequence))
            .reading(DNNL_ARG_DIFF_DST_ITER, zero)
            .reading(DNNL_ARG_DIFF_DST_ITER_C, zero);
    call.writing(DNNL_ARG_DIFF_SRC_ITER);
    call.writing(DNNL_ARG_DIFF_SRC_ITER_C);
    TensorView ofInput = call.writing(DNNL_ARG_DIFF_WEIGHTS_LAYER);
    TensorView ofRecurrent = call.writing(DNNL_ARG_DIFF_WEIGHTS_ITER);
    TensorView ofBias = call.writing(DNNL_ARG_DIFF_BIAS);
    TensorView result = call.into(DNNL_ARG_DIFF_SRC_LAYER);
    store(builder.convert(ofInput, matrix), cell.input());
    store(builder.convert(ofRecurrent, matrix), cell.recurrent());
    store(ofBias, cell.bias());
    return result;
  }

  /** The two directions want the weights in different layouts, so each loads its own. */
  private ProgramBuilder.Call withInputs(ProgramBuilder.Kernel kernel) {
    return kernel
        .call()
        .reading(DNNL_ARG_SRC_LAYER, input)
        .reading(DNNL_ARG_SRC_ITER, firstH)
        .reading(DNNL_ARG_SRC_ITER_C, firstC)
        .reading(DNNL_ARG_WEIGHTS_LAYER, load(cell.input(), matrix))
        .reading(DNNL_ARG_WEIGHTS_ITER, load(cell.recurrent(), matrix))
        .reading(DNNL_ARG_BIAS, load(cell.bias(), vector));
  }

  private TensorView load(Tensor tensor, dnnl_memory_desc layout) {
    TensorView view = builder.allocate(layout);
    int size = tensor.size() / GATE.length;
    builder.java(
        pass -> {
          for (int g = 0; g < GATE.length; g++) {
            view.floats().put(g * size, pass.parameters, tensor.offset() + GATE[g] * size, size);
          }
        },
        view);
    return view;
  }

  private void store(TensorView view, Tensor tensor) {
    int size = tensor.size() / GATE.length;
    builder.java(
        pass -> {
          for (int g = 0; g < GATE.length; g++) {
            view.floats().get(g * size, pass.gradient, tensor.offset() + GATE[g] * size, size);
          }
        },
        view);
  }

  private TensorView loadState(boolean isCell) {
    TensorView view = builder.allocate(state);
    builder.java(
        pass -> {
          UnrolledPass text = Objects.requireNonNull(pass.text);
          view.floats().put(0, text.state(), text.stateOffset(layer, isCell), stateSize);
        },
        view);
    return view;
  }

  private void storeState(TensorView view, boolean isCell) {
    builder.java(
        pass -> {
          UnrolledPass text = Objects.requireNonNull(pass.text);
          view.floats().get(0, text.state(), text.stateOffset(layer, isCell), stateSize);
        },
        view);
  }
}
