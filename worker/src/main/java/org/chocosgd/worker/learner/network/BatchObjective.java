package org.chocosgd.worker.learner.network;

import org.chocosgd.common.DivergedException;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.time.BusyClock;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;

/** The local loss: an engine on this worker's batches. */
final class BatchObjective implements LocalObjective {
  private final Engine engine;
  private final Weights weights;
  private final BatchPrefetcher batches;
  private final long noise;
  private final float weight;
  private Score score = Score.NONE;
  private final BusyClock clock = new BusyClock();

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
    clock.begin();
    score = engine.gradient(weights, batch, SeededRandom.key(noise, step), gradient);
    clock.end();
    if (!Double.isFinite(score.lossSum())) {
      throw new DivergedException("the loss is not finite at step " + (step + 1));
    }
  }

  @Override
  public float weight() {
    return weight;
  }

  @Override
  public BusyClock clock() {
    return clock;
  }

  @Override
  public Score lastScore() {
    return score;
  }
}
