package org.chocosgd.worker.model.onednn;

import java.nio.FloatBuffer;
import java.util.Arrays;
import org.chocosgd.worker.model.language.TiedLstm;

/**
 * An LSTM's arithmetic between its products, for one row at a time:
 *
 * <pre>c = f·c₋₁ + i·g      h = o·tanh(c)</pre>
 *
 * <p>As σ(z) = ½ + ½ tanh(z / 2), all four gates arrive as a tanh. The loops are short and index
 * their arrays alike, or the JIT would not vectorize them.
 */
final class LstmCell {
  private static final int CANDIDATE = 0;
  private static final int FORGET = 1;
  private static final int OUTPUT = 2;
  private static final int INPUT = 3;

  private final int width;
  private final float[][] gates;
  private final float[][] ofBias;
  private final float[] c;
  private final float[] squashedC;
  private final float[] ofH;
  private final float[] ofC;
  private final float[] term;

  LstmCell(int width) {
    this.width = width;
    gates = new float[TiedLstm.GATES][width];
    ofBias = new float[TiedLstm.GATES][width];
    c = new float[width];
    squashedC = new float[width];
    ofH = new float[width];
    ofC = new float[width];
    term = new float[width];
  }

  /** Writes what a row of Z is multiplied by before the tanh. */
  void writeSlopes(FloatBuffer slopes) {
    for (int gate = 0; gate < TiedLstm.GATES; gate++) {
      Arrays.fill(term, gate == CANDIDATE ? 1 : 0.5f);
      slopes.put(gate * width, term);
    }
  }

  /** Moves c on by a step. */
  void advance(FloatBuffer squashed, FloatBuffer state, int row) {
    state.get(row * width, c);
    multiply(c, read(squashed, row, FORGET));
    addProduct(c, read(squashed, row, INPUT), read(squashed, row, CANDIDATE));
    state.put(row * width, c);
  }

  /** Writes h. */
  void emit(FloatBuffer squashed, FloatBuffer tanhOfC, FloatBuffer h, int row) {
    tanhOfC.get(row * width, term);
    multiply(term, read(squashed, row, OUTPUT));
    h.put(row * width, term);
  }

  /** Reads what {@link #differentiate} needs of one position. */
  void recall(
      FloatBuffer squashed,
      FloatBuffer previousC,
      FloatBuffer tanhOfC,
      FloatBuffer ofOutput,
      int position) {
    for (int gate = 0; gate < TiedLstm.GATES; gate++) {
      read(squashed, position, gate);
    }
    previousC.get(position * width, c);
    tanhOfC.get(position * width, squashedC);
    ofOutput.get(position * width, ofH);
  }

  /** Takes the next step's ∂h and ∂c, writes ∂z, and leaves the ∂c of the step before. */
  void differentiate(FloatBuffer ofNextH, FloatBuffer ofState, FloatBuffer ofZ, int row) {
    ofNextH.get(row * width, term);
    add(ofH, term);
    ofState.get(row * width, ofC);
    throughTanh(term, ofH, gates[OUTPUT], squashedC);
    add(ofC, term);
    throughSigmoid(term, ofH, squashedC, gates[OUTPUT]);
    deliver(ofZ, row, OUTPUT);
    throughSigmoid(term, ofC, c, gates[FORGET]);
    deliver(ofZ, row, FORGET);
    throughSigmoid(term, ofC, gates[CANDIDATE], gates[INPUT]);
    deliver(ofZ, row, INPUT);
    throughTanh(term, ofC, gates[INPUT], gates[CANDIDATE]);
    deliver(ofZ, row, CANDIDATE);
    multiply(ofC, gates[FORGET]);
    ofState.put(row * width, ofC);
  }

  /** Writes the sum of all ∂z since the last call. */
  void takeBiasGradient(float[] gradient, int offset) {
    for (int gate = 0; gate < TiedLstm.GATES; gate++) {
      System.arraycopy(ofBias[gate], 0, gradient, offset + gate * width, width);
      Arrays.fill(ofBias[gate], 0);
    }
  }

  private float[] read(FloatBuffer squashed, int row, int gate) {
    float[] values = gates[gate];
    squashed.get((row * TiedLstm.GATES + gate) * width, values);
    if (gate != CANDIDATE) {
      for (int i = 0; i < values.length; i++) {
        values[i] = 0.5f + 0.5f * values[i];
      }
    }
    return values;
  }

  private void deliver(FloatBuffer ofZ, int row, int gate) {
    ofZ.put((row * TiedLstm.GATES + gate) * width, term);
    add(ofBias[gate], term);
  }

  private static void add(float[] sum, float[] a) {
    for (int i = 0; i < sum.length; i++) {
      sum[i] += a[i];
    }
  }

  private static void multiply(float[] product, float[] a) {
    for (int i = 0; i < product.length; i++) {
      product[i] *= a[i];
    }
  }

  private static void addProduct(float[] sum, float[] a, float[] b) {
    for (int i = 0; i < sum.length; i++) {
      sum[i] += a[i] * b[i];
    }
  }

  private static void throughTanh(float[] result, float[] a, float[] b, float[] tanh) {
    for (int i = 0; i < result.length; i++) {
      result[i] = a[i] * b[i] * (1 - tanh[i] * tanh[i]);
    }
  }

  private static void throughSigmoid(float[] result, float[] a, float[] b, float[] sigmoid) {
    for (int i = 0; i < result.length; i++) {
      result[i] = a[i] * b[i] * sigmoid[i] * (1 - sigmoid[i]);
    }
  }
}
