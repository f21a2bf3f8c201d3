package org.chocosgd.worker.train;

import org.chocosgd.common.DivergedException;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;

/** The local loss: an engine on this worker's batches. It remembers how the last one went. */
final class BatchObjective implements InProcessModel.Objective {
  private final Engine engine;
  private final Weights weights;
  private final BatchPrefetcher batches;
  private final long noise;
  private final float weight;
  private Score score = Score.NONE;
  private long nanos;
  private long busyNanos;
  private long busySince;
  private boolean busy;

  BatchObjective(
      Engine engine, Weights weights, BatchPrefetcher batches, long noise, float weight) {
    this.weight = weight;

    this.engine = engine;
    this.weights = weights;
    this.batches = batches;
    this.noise = noise;
  }

  @Override
  public void gradient(long step, float[] gradient) {
    Batch batch = batches.take(step);
    begin();
    score = engine.gradient(weights, batch, SeededRandom.key(noise, step), gradient);
    end();
    if (!Double.isFinite(score.lossSum())) {
      throw new DivergedException("the loss is not finite at step " + (step + 1));
    }
  }

  @Override
  public float weight() {
    return weight;
  }

  private synchronized void begin() {
    busySince = System.nanoTime();
    busy = true;
  }

  private synchronized void end() {
    nanos = System.nanoTime() - busySince;
    busyNanos += nanos;
    busy = false;
  }

  /** A clock in nanoseconds that stands still while a gradient is computed. Any thread may ask. */
  synchronized long idleClock() {
    return (busy ? busySince : System.nanoTime()) - busyNanos;
  }

  Score lastScore() {
    return score;
  }

  synchronized long lastNanos() {
    return nanos;
  }
}
