package org.chocosgd.worker.model.dl4j;

import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.ClippingEngine;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.math.ClipFactor;
import org.chocosgd.worker.model.math.FiniteCheck;

/** Takes each example's gradient from DL4J's own layers, on a batch of one. */
public final class Dl4jClippingEngine implements ClippingEngine {
  private final Dl4jEngine engine;
  private final int capacity;
  private final Batch example;
  private final float[] gradient;
  private final FiniteCheck finite = new FiniteCheck();

  public Dl4jClippingEngine(Dl4jNetwork network, int capacity, int threads) {
    this.capacity = capacity;
    example = new Batch(network.schema().input(), 1);
    gradient = new float[network.layout().size()];
    engine = new Dl4jEngine(network, 1, threads);
  }

  @Override
  public Score addClipped(Weights weights, Batch batch, double clip, long noise, float[] sum) {
    ClipFactor.check(clip, batch.rows(), capacity);
    if (!finite.holdsFor(weights)) {
      return Score.diverged(batch.rows());
    }
    Kernels kernels = Kernels.get();
    int size = example.features().length;
    Score total = Score.NONE;
    for (int row = 0; row < batch.rows(); row++) {
      System.arraycopy(batch.features(), row * size, example.features(), 0, size);
      example.copyLabel(0, batch, row);
      Score score = engine.gradient(weights, example, SeededRandom.key(noise, row), gradient);
      float factor = ClipFactor.of(kernels.squaredNorm(gradient), score.lossSum(), clip);
      if (factor > 0) {
        kernels.addScaled(factor, gradient, sum, 0, gradient.length);
        total = total.plus(score);
      }
    }
    return total;
  }

  @Override
  public void close() {
    engine.close();
  }
}
