package org.chocosgd.worker.learner.network;

import java.util.OptionalDouble;
import java.util.function.Supplier;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.time.BusyClock;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.partition.DrawnRows;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.model.ClippingEngine;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.privacy.PrivacyBudget;
import org.chocosgd.worker.privacy.SecureNoise;
import org.chocosgd.worker.settings.ExecutionSettings;
import org.jspecify.annotations.Nullable;

/**
 * The gradient of DP-SGD (Abadi and others, 2016):
 *
 * <pre>
 *   g = (Σ clip(∇fᵢ, C) + N(0, share·σ²C²)) / b     each row i is drawn with probability q
 * </pre>
 *
 * <p>b is the mean batch over all sites, so every row counts equally, and g tells nothing of how
 * many were drawn.
 */
final class PrivateObjective implements LocalObjective, AutoCloseable {
  /** In deviations: of the batch's size, beyond which it takes a second pass; and of the noise. */
  private static final int USUAL_EXCESS = 4;

  private static final int MOST_NOISE = 64;

  private final SecureNoise random = new SecureNoise();
  private final BusyClock clock = new BusyClock();
  private final PrivacyBudget budget;
  private final Weights weights;
  private final DrawnRows rows;
  private final @Nullable ScaledLabels labels;
  private final Batch batch;
  private final ClippingEngine engine;
  private final double clip;
  private final double meanBatch;
  private final int workers;
  private final boolean sharesNoise;
  private double varianceShare = 1;
  private Score score = Score.NONE;

  PrivateObjective(WorkerParts parts, LocalProblem problem, Weights weights, PrivacyBudget budget) {
    TrainingConfig config = parts.config();
    this.budget = budget;
    this.weights = weights;
    rows = new DrawnRows((PartitionedDataset) problem.source(), problem.workload()::adapt);
    labels = problem.labels();
    clip = config.privacy().exampleClip();
    workers = config.workers();
    meanBatch = budget.samplingRate() * (double) problem.source().totalRows() / workers;
    sharesNoise = sharesNoise(config);
    double own = budget.samplingRate() * rows.count();
    int capacity = (int) Math.min(rows.count(), Math.ceil(own + USUAL_EXCESS * Math.sqrt(own)));
    batch = rows.newBatch(capacity);
    engine =
        Engines.createClipping(
            ExecutionSettings.ENGINE.in(config),
            Precision.named(ExecutionSettings.PRECISION.in(config)),
            problem.network(),
            capacity,
            parts.placement().threads(),
            parts.log()::notice);
  }

  /** Whether nothing but the sum of all sites' gradients can be read. */
  static boolean sharesNoise(TrainingConfig config) {
    return config.privacy().masked()
        && config.method().algorithm().equals("allreduce")
        && config.method().gossipEvery() == 1
        && !config.method().isScheduled();
  }

  /** A site knows its own noise, so that of the others must be enough. */
  void onGroup(int members) {
    varianceShare = sharesNoise ? 1.0 / Math.max(1, members - 1) : 1;
  }

  PrivacyBudget budget() {
    return budget;
  }

  @Override
  public void gradient(long step, float[] gradient) {
    budget.spendStep();
    clock.begin();
    random.fillGaussian(gradient, clip * budget.noiseMultiplier() * Math.sqrt(varianceShare));
    int[] drawn = random.poissonSample(rows.count(), budget.samplingRate());
    score = Score.NONE;
    for (int from = 0; from < drawn.length; from += batch.capacity()) {
      rows.fill(drawn, from, random.nextLong(), batch);
      Supplier<Score> pass =
          () -> engine.addClipped(weights, batch, clip, random.nextLong(), gradient);
      Score part = labels == null ? pass.get() : labels.onScaled(batch, pass);
      // The engine leaves out a row that is not finite, so only the noised weights can end the run.
      if (!Double.isFinite(part.lossSum())) {
        throw new DivergedException("the weights are not finite at step " + (step + 1));
      }
      score = score.plus(part);
    }
    clock.end();
  }

  @Override
  public float weight() {
    return (float) (1 / meanBatch);
  }

  @Override
  public OptionalDouble publicBound() {
    return sharesNoise
        ? OptionalDouble.of(
            workers
                * clip
                * (USUAL_EXCESS + MOST_NOISE * (1 + budget.noiseMultiplier()) / meanBatch))
        : OptionalDouble.empty();
  }

  @Override
  public BusyClock clock() {
    return clock;
  }

  @Override
  public Score lastScore() {
    return score;
  }

  @Override
  public void close() {
    engine.close();
  }
}
