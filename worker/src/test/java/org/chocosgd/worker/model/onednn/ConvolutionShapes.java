package org.chocosgd.worker.model.onednn;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.Window;
import org.chocosgd.worker.model.math.Softmax;

/**
 * Two convolutions of seeded shapes, beside the loops that define them. oneDNN has many kernels,
 * each with its own edge cases, and this covers far more of them a second than stock DL4J can.
 */
final class ConvolutionShapes {
  private interface Term {
    void visit(int input, int weight, int output);
  }

  private final SeededRandom random;
  private final int width;
  private final int rows;
  private final int threads;
  private final List<OpGraph.Node> nodes = new ArrayList<>();
  private int size;

  ConvolutionShapes(int seed) {
    this(seed, 0);
  }

  /** With a width, both are 3×3 and have about as many channels, as in a residual block. */
  ConvolutionShapes(int seed, int width) {
    this.width = width;
    random = SeededRandom.of(seed, "convolutions");
    rows = (width > 0 ? 16 : 1) + random.nextInt(3);
    threads = 1 + random.nextInt(2);
    Shape.Image image = new Shape.Image(channels(), 1 + random.nextInt(14), 1 + random.nextInt(20));
    nodes.add(new OpGraph.Node("input", new Op.Input(), List.of(), image));
    for (int i = 0; i < 2; i++) {
      Window.Axis down = axis(image.height());
      Window.Axis across = axis(image.width());
      int fanIn = image.channels() * down.kernel() * across.kernel();
      image =
          new Shape.Image(channels(), down.places(image.height()), across.places(image.width()));
      Tensor weights = new Tensor("W", size, image.channels(), fanIn);
      size = weights.end();
      Op op = new Op.Convolution(weights, null, new Window(down, across));
      nodes.add(new OpGraph.Node("convolution", op, List.of(i), image));
    }
    Shape logits = new Shape.Features(image.size());
    nodes.add(new OpGraph.Node("logits", new Op.Reshape(false), List.of(2), logits));
  }

  /** The outputs and weight gradients in which the engine differs from the loops. */
  List<String> differences() {
    Batch batch = new Batch(nodes.get(0).shape(), rows);
    float[] x = batch.features();
    fill(x, 1);
    float[] w = new float[size];
    fill(w, 0.1);
    float[] h = new float[rows * nodes.get(1).shape().size()];
    float[] y = new float[rows * nodes.get(2).shape().size()];
    float[] dh = new float[h.length];
    float[] dw = new float[size];
    terms(1, (in, weight, out) -> h[out] += w[weight] * x[in]);
    terms(2, (in, weight, out) -> y[out] += w[weight] * h[in]);
    float[] dy = y.clone();
    Softmax.scoreAndDifferentiate(dy, batch.labels(), rows, y.length / rows);
    Softmax.apply(y, rows, y.length / rows);
    terms(2, (in, weight, out) -> dh[in] += w[weight] * dy[out]);
    terms(2, (in, weight, out) -> dw[weight] += h[in] * dy[out]);
    terms(1, (in, weight, out) -> dw[weight] += x[in] * dh[out]);

    float[] gradient = new float[size];
    float[] outputs = new float[y.length];
    try (OneDnnEngine engine =
        new OneDnnEngine(
            new OpGraph(nodes, Softmax.CROSS_ENTROPY), rows, threads, Precision.FLOAT32)) {
      Weights weights = new Weights(w, new float[0]);
      engine.gradient(weights, batch, 0, gradient);
      engine.predictor(weights).predict(batch, outputs);
    }
    List<String> differences = new ArrayList<>();
    int split = convolution(1).weights().end();
    note(differences, "outputs", y, outputs, 0, y.length);
    note(differences, "first gradient", dw, gradient, 0, split);
    note(differences, "second gradient", dw, gradient, split, size);
    return differences;
  }

  private static void note(
      List<String> differences, String name, float[] expected, float[] actual, int from, int to) {
    double largest = 0;
    double error = 0;
    for (int i = from; i < to; i++) {
      largest = Math.max(largest, Math.abs(expected[i]));
      error = Math.max(error, Math.abs(expected[i] - actual[i]));
    }
    if (!(error <= 1e-5 + 1e-3 * largest)) {
      differences.add(name);
    }
  }

  /** Visits each product in a convolution's sums. */
  private void terms(int node, Term term) {
    Shape.Image in = (Shape.Image) nodes.get(node - 1).shape();
    Shape.Image out = (Shape.Image) nodes.get(node).shape();
    Tensor weights = convolution(node).weights();
    Window.Axis down = convolution(node).window().vertical();
    Window.Axis across = convolution(node).window().horizontal();
    for (int output = 0; output < rows * out.size(); output++) {
      int top = output / out.width() % out.height() * down.stride() - down.before();
      int left = output % out.width() * across.stride() - across.before();
      int filter = output / (out.width() * out.height()) % out.channels();
      int weight = weights.offset() + filter * weights.columns();
      for (int channel = 0; channel < in.channels(); channel++) {
        int plane = output / out.size() * in.channels() + channel;
        for (int i = 0; i < down.kernel(); i++) {
          for (int j = 0; j < across.kernel(); j++, weight++) {
            int row = top + i * down.dilation();
            int column = left + j * across.dilation();
            if (row >= 0 && row < in.height() && column >= 0 && column < in.width()) {
              term.visit((plane * in.height() + row) * in.width() + column, weight, output);
            }
          }
        }
      }
    }
  }

  private Op.Convolution convolution(int node) {
    return (Op.Convolution) nodes.get(node).op();
  }

  private Window.Axis axis(int pixels) {
    if (width > 0) {
      return new Window.Axis(3, 1, 1, 1, 1);
    }
    while (true) {
      int kernel = 1 + random.nextInt(5);
      int dilation = random.nextInt(4) == 0 ? 2 + random.nextInt(2) : 1;
      int before = random.nextInt(3);
      int after = before + (random.nextInt(4) == 0 ? 1 : 0);
      Window.Axis axis = new Window.Axis(kernel, 1 + random.nextInt(3), dilation, before, after);
      if (axis.places(pixels) > 0) {
        return axis;
      }
    }
  }

  private int channels() {
    if (width > 0) {
      return width + 16 * random.nextInt(1 + width / 64);
    }
    int[] choices = {1, 2, 3, 6, 8, 16, 19, 32};
    return choices[random.nextInt(choices.length)];
  }

  private void fill(float[] values, double deviation) {
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) (deviation * random.nextGaussian());
    }
  }

  @Override
  public String toString() {
    return "%d rows on %d threads: %s".formatted(rows, threads, nodes);
  }
}
