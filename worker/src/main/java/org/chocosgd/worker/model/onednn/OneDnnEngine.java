package org.chocosgd.worker.model.onednn;

import java.util.Arrays;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.chocosgd.worker.model.math.FiniteCheck;

/** Runs a network as oneDNN primitives. */
public final class OneDnnEngine implements Engine {
  private final OpGraph graph;
  private final int capacity;
  private final int classes;
  private final ProgramCache programs;
  private final PassArguments pass;
  private final FiniteCheck finite = new FiniteCheck();

  /**
   * Compiles the training step for a full batch.
   *
   * @throws UnsupportedNetworkException if oneDNN does not load here, or lacks one of the
   *     operations
   */
  public OneDnnEngine(OpGraph graph, int capacity, int threads, Precision precision) {
    this.graph = graph;
    this.capacity = capacity;
    classes = graph.output().size();
    pass = new PassArguments(Math.multiplyExact(capacity, classes));
    programs =
        new ProgramCache(
            threads,
            precision,
            capacity,
            (device, rows, training) -> GraphCompiler.compile(graph, device, rows, training));
  }

  public Hardware hardware() {
    return programs.device().hardware();
  }

  @Override
  public Score gradient(Weights weights, Batch batch, long noise, float[] gradient) {
    pass.noise = noise;
    pass.gradient = gradient;
    boolean sound = finite.holdsFor(weights);
    run(weights, batch, true);
    return sound ? pass.score : Score.diverged(batch.rows());
  }

  @Override
  public Predictor predictor(Weights weights) {
    boolean sound = finite.holdsFor(weights);
    return new Predictor() {
      @Override
      public Score score(Batch batch) {
        if (!sound) {
          return Score.diverged(batch.rows());
        } else if (batch.rows() == 0) {
          return Score.NONE;
        }
        run(weights, batch, false);
        return graph.criterion().score(pass.logits, batch, classes);
      }

      @Override
      public void predict(Batch batch, float[] outputs) {
        if (!sound) {
          Arrays.fill(outputs, 0, batch.rows() * classes, Float.NaN);
        } else if (batch.rows() > 0) {
          run(weights, batch, false);
          System.arraycopy(pass.logits, 0, outputs, 0, batch.rows() * classes);
          graph.criterion().activate(outputs, batch.rows(), classes);
        }
      }
    };
  }

  /** The native memory that holds weights, activations, gradients and scratch space. */
  long arenaBytes() {
    return programs.arenaBytes();
  }

  @Override
  public void close() {
    programs.close();
  }

  private void run(Weights weights, Batch batch, boolean training) {
    if (batch.rows() < 1 || batch.rows() > capacity) {
      throw new IllegalArgumentException(
          "a batch of %d rows does not fit %d rows".formatted(batch.rows(), capacity));
    }
    pass.parameters = weights.parameters();
    pass.statistics = weights.statistics();
    pass.features = batch.features();
    pass.batch = batch;
    programs.run(batch.rows(), training, pass);
  }
}
