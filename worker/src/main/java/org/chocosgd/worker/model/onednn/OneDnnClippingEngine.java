package org.chocosgd.worker.model.onednn;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.ClippingEngine;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.math.ClipFactor;
import org.chocosgd.worker.model.math.FiniteCheck;

/**
 * Clips each example's gradient with oneDNN. Programs for a few sizes are compiled at the start. A
 * batch is cut into chunks of those sizes, and the last is padded.
 */
public final class OneDnnClippingEngine implements ClippingEngine {
  /** Larger chunks are hardly faster for each row. */
  private static final int LARGEST_CHUNK = 256;

  /** The most floats for a chunk's gradients of convolutions, unless one example needs more. */
  private static final int STORED_FLOATS = 1 << 23;

  /** The fixed work of a pass, such as copying the weights, costs at least this many rows. */
  private static final int PASS_IN_ROWS = 8;

  private final int capacity;
  private final int exampleSize;

  /** The largest is first. */
  private final int[] chunkSizes;

  private final ExampleGradients examples;
  private final ProgramCache programs;
  private final PassArguments pass;
  private final FiniteCheck finite = new FiniteCheck();

  /**
   * Takes a graph in which every batch norm is frozen.
   *
   * @throws UnsupportedNetworkException if oneDNN does not load here, or lacks one of the
   *     operations
   */
  public OneDnnClippingEngine(OpGraph graph, int capacity, int threads) {
    this.capacity = capacity;
    Shape input = graph.nodes().get(0).shape();
    exampleSize = input.size();
    long fitting = Math.max(1, STORED_FLOATS / Math.max(1, convolutionWeights(graph)));
    int largest = Integer.highestOneBit((int) Math.min(fitting, Math.min(capacity, LARGEST_CHUNK)));
    chunkSizes = IntStream.iterate(largest, size -> size > 0, size -> size / 4).limit(3).toArray();
    examples = new ExampleGradients(graph.criterion(), largest);
    pass = new PassArguments(Math.multiplyExact(largest, graph.output().size()));
    pass.batch = new Batch(input, largest);
    pass.features = pass.batch.features();
    programs =
        new ProgramCache(
            threads,
            Precision.FLOAT32,
            chunkSizes,
            (device, rows, training) -> GraphCompiler.clipping(graph, device, rows, examples));
  }

  public Hardware hardware() {
    return programs.device().hardware();
  }

  @Override
  public Score addClipped(Weights weights, Batch batch, double clip, long noise, float[] sum) {
    ClipFactor.check(clip, batch.rows(), capacity);
    if (!finite.holdsFor(weights)) {
      return Score.diverged(batch.rows());
    }
    pass.parameters = weights.parameters();
    pass.statistics = weights.statistics();
    pass.gradient = sum;
    pass.clip = clip;
    Score total = Score.NONE;
    for (int first = 0; first < batch.rows(); first += pass.batch.rows()) {
      int size = chunkSize(batch.rows() - first);
      fillChunk(batch, first, size);
      pass.noise = SeededRandom.key(noise, first);
      programs.run(size, true, pass);
      total = total.plus(pass.score);
    }
    return total;
  }

  @Override
  public void close() {
    programs.close();
  }

  /** The largest size whose padding costs less than the passes that it saves. */
  private int chunkSize(int rows) {
    int last = chunkSizes.length - 1;
    for (int i = 0; i < last; i++) {
      int size = chunkSizes[i];
      if (rows > chunkSizes[i + 1] && size - rows <= Math.max(PASS_IN_ROWS, size * 3 / 8)) {
        return size;
      }
    }
    return chunkSizes[last];
  }

  private void fillChunk(Batch batch, int first, int size) {
    Batch chunk = pass.batch;
    int rows = Math.min(size, batch.rows() - first);
    chunk.setRows(rows);
    System.arraycopy(
        batch.features(), first * exampleSize, chunk.features(), 0, rows * exampleSize);
    Arrays.fill(chunk.features(), rows * exampleSize, size * exampleSize, 0);
    System.arraycopy(batch.labels(), first, chunk.labels(), 0, rows);
    System.arraycopy(batch.targets(), first, chunk.targets(), 0, rows);
    System.arraycopy(batch.times(), first, chunk.times(), 0, rows);
  }

  private static long convolutionWeights(OpGraph graph) {
    long count = 0;
    for (OpGraph.Node node : graph.nodes()) {
      if (node.frozen() == null && node.op() instanceof Op.Convolution convolution) {
        count += convolution.weights().size();
      }
    }
    return count;
  }
}
