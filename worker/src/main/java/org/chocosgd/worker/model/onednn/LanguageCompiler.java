package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.*;

import java.nio.FloatBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import org.bytedeco.dnnl.dnnl_memory_desc;
import org.chocosgd.worker.model.language.TiedLstm;
import org.chocosgd.worker.model.language.UnrolledPass;
import org.jspecify.annotations.Nullable;

/**
 * Turns the language model into a program. The logits Z, positions × words, dwarf all else. So they
 * exist once, become ∂Z in place, and are never transposed or scaled:
 *
 * <pre>Z = H Eᵀ + b      ∂H = ∂Z E      ∂Eᵀ = Hᵀ ∂Z</pre>
 */
final class LanguageCompiler {
  private final TiedLstm model;
  private final ProgramBuilder builder;
  private final int rows;
  private final int positions;
  private final int width;
  private final int words;

  private LanguageCompiler(TiedLstm model, ProgramBuilder builder, int rows) {
    this.model = model;
    this.builder = builder;
    this.rows = rows;
    positions = rows * model.steps();
    width = model.width();
    words = model.words();
  }

  static Program compile(TiedLstm model, Device device, int rows, boolean training) {
    Program program = new Program();
    try (ProgramBuilder builder = new ProgramBuilder(device, program, training)) {
      new LanguageCompiler(model, builder, rows).compile();
    } catch (RuntimeException e) {
      program.close();
      throw e;
    }
    program.planMemory();
    return program;
  }

  private void compile() {
    Deque<LstmLayer> lastFirst = new ArrayDeque<>();
    Matrix h = new Matrix(embed(), positions, width);
    for (int layer = 0; layer < model.depth(); layer++) {
      lastFirst.push(new LstmLayer(builder, model, layer, rows, h));
      h = lastFirst.element().output();
    }
    TensorView mask = builder.training() && model.dropout() > 0 ? drawMask() : null;
    h = masked(h, mask);
    Matrix embedding = Matrix.load(builder, model.embedding()).operand(builder);
    TensorView bias = builder.load(model.decoderBias(), 1, words);
    TensorView logs =
        logSoftmax(h.times(builder, embedding.transposed(builder), bias, null).view());
    builder.java(pass -> pass.score = text(pass).score(logs.floats()), logs);
    TensorView probabilities = Pointwise.apply(builder, dnnl_eltwise_exp, 0, logs);
    if (!builder.training()) {
      builder.java(pass -> text(pass).deliver(probabilities.floats()), probabilities);
      return;
    }
    builder.java(pass -> text(pass).subtractLabels(probabilities.floats()), probabilities);
    Matrix ofLogits = new Matrix(probabilities, positions, words).operand(builder);
    Matrix gradient = masked(mean(ofLogits.times(builder, embedding)), mask);
    storeDecoder(h, ofLogits);
    for (LstmLayer layer : lastFirst) {
      gradient = layer.backward(gradient);
    }
    addToEmbedding(gradient.view());
  }

  private TensorView embed() {
    TensorView x = builder.allocate(builder.plain(positions, width));
    builder.java(
        pass -> {
          for (int i = 0; i < positions; i++) {
            x.floats().put(i * width, pass.parameters, rowOfWord(pass, i), width);
          }
        },
        x);
    return x;
  }

  /** The tie: the lookup's gradient joins the decoder's, which is already on the heap. */
  private void addToEmbedding(TensorView gradient) {
    builder.java(
        pass -> {
          FloatBuffer terms = gradient.floats();
          for (int i = 0; i < positions; i++) {
            int row = rowOfWord(pass, i);
            for (int j = 0; j < width; j++) {
              pass.gradient[row + j] += terms.get(i * width + j);
            }
          }
        },
        gradient);
  }

  /** A row of ones under Hᵀ gives the bias's gradient without another pass over ∂Z. */
  private void storeDecoder(Matrix h, Matrix ofLogits) {
    Matrix transposed = h.transposed(builder).plain(builder);
    Matrix left = Matrix.allocate(builder, width + 1, positions);
    int size = width * positions;
    builder.java(
        pass -> {
          left.floats().put(0, transposed.floats(), 0, size);
          for (int i = 0; i < positions; i++) {
            left.floats().put(size + i, 1);
          }
        },
        left.view(),
        transposed.view());
    TensorView both = mean(left).times(builder, ofLogits).view();
    int biasOffset = model.decoderBias().offset();
    builder.java(pass -> both.floats().get(width * words, pass.gradient, biasOffset, words), both);
    builder.store(
        both.seenAs(builder.layout(dnnl_ba, words, width)), model.embedding(), words, width);
  }

  private TensorView drawMask() {
    TensorView mask = builder.allocate(builder.plain(positions, width));
    builder.java(pass -> text(pass).drawMask(mask.floats()), mask);
    return mask;
  }

  private Matrix masked(Matrix values, @Nullable TensorView mask) {
    return mask == null
        ? values
        : values.with(Pointwise.binary(builder, dnnl_binary_mul, values.view(), mask, null));
  }

  private Matrix mean(Matrix sum) {
    return sum.with(Pointwise.apply(builder, dnnl_eltwise_linear, 1f / positions, sum.view()));
  }

  /** The loss comes from the logarithm, as a probability could round to zero. */
  private TensorView logSoftmax(TensorView logits) {
    dnnl_memory_desc layout = logits.layout();
    return builder
        .describe(
            (result, engine, attributes) ->
                dnnl_softmax_forward_primitive_desc_create(
                    result,
                    engine,
                    dnnl_forward_inference,
                    dnnl_softmax_log,
                    layout,
                    layout,
                    1,
                    attributes))
        .call()
        .reading(DNNL_ARG_SRC, logits)
        .intoOrOver(DNNL_ARG_DST, DNNL_ARG_SRC);
  }

  private int rowOfWord(PassArguments pass, int position) {
    return model.embedding().offset()
        + Objects.checkIndex(text(pass).word(position), words) * width;
  }

  private static UnrolledPass text(PassArguments pass) {
    return Objects.requireNonNull(pass.text);
  }
}
