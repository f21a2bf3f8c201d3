package org.chocosgd.worker.model.dl4j;

import java.util.Arrays;
import java.util.Objects;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.math.FiniteCheck;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.util.CrashReportingUtil;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Runs a network through DL4J's own layers. */
public final class Dl4jEngine implements Engine {
  private final ParameterMap map;
  private final int capacity;
  private final int threads;
  private final int classes;
  private final long[] inputShape;
  private final int @Nullable [] axes;
  private final Criterion criterion;

  /** DL4J's batch norm fails on a single row of features, so that row trains as two copies. */
  private final @Nullable Batch twins;

  private final int exampleSize;
  private final ScoringLoss loss;
  private final NetworkConfiguration.Instance instance;
  private final INDArray flat;
  private final INDArray features;

  /** DL4J wants labels to be set, though {@link ScoringLoss} reads the batch's own. */
  private final INDArray unreadLabels;

  private final float[] logits;
  private final float[] statisticsUpdate;
  private final FiniteCheck finiteCheck = new FiniteCheck();
  private boolean closed;

  public Dl4jEngine(Dl4jNetwork network, int capacity, int threads) {
    Nd4jRuntime.start();
    Nd4jRuntime.limitThreads(threads);
    CrashReportingUtil.crashDumpsEnabled(false);
    boolean normalizes =
        network.networkConfig().parts().stream().anyMatch(BatchNormalization.class::isInstance);
    twins = normalizes ? new Batch(network.schema().input(), 2) : null;
    capacity = normalizes ? Math.max(2, capacity) : capacity;
    this.capacity = capacity;
    this.threads = threads;
    map = network.map();
    classes = network.outputs();
    exampleSize = network.schema().input().size();
    InputFormat inputFormat = network.inputFormat();
    if (network.takesImages() && network.schema().input() instanceof Shape.Image image) {
      inputShape = new long[] {capacity, image.channels(), image.height(), image.width()};
      axes = inputFormat.channelsLast() ? new int[] {0, 2, 3, 1} : null;
    } else if (inputFormat.kind() == InputFormat.Kind.SEQUENCE) {
      inputShape =
          new long[] {capacity, exampleSize / inputFormat.stepSize(), inputFormat.stepSize()};
      axes = inputFormat.channelsLast() ? null : new int[] {0, 2, 1};
    } else {
      inputShape = new long[] {capacity, exampleSize};
      axes = null;
    }
    NetworkConfiguration networkConfig = network.networkConfig().copy();
    criterion = network.criterion();
    loss = new ScoringLoss(criterion, capacity, classes);
    new OutputHead(loss, new ActivationIdentity()).install(networkConfig.outputLayer());
    FrozenBatchNorm.install(networkConfig);
    flat = Nd4j.create(DataType.FLOAT, 1, map.flatSize());
    instance = networkConfig.instantiate(flat);
    map.frozenToFlat(flat);
    features = Nd4j.create(DataType.FLOAT, (long) capacity * exampleSize);
    unreadLabels = Nd4j.create(DataType.FLOAT, capacity, classes);
    logits = new float[capacity * classes];
    statisticsUpdate = map.newWeights().statistics();
  }

  @Override
  public Score gradient(Weights weights, Batch batch, long noise, float[] gradient) {
    if (batch.rows() == 1 && twins != null) {
      for (int row = 0; row < 2; row++) {
        System.arraycopy(batch.features(), 0, twins.features(), row * exampleSize, exampleSize);
        twins.copyLabel(row, batch, 0);
      }
      Score both = gradient(weights, twins, noise, gradient);
      return new Score(1, both.lossSum() / 2, both.top1() / 2, both.top5() / 2);
    }
    enter();
    map.toFlat(weights, flat);
    // ND4J takes a seed of zero to mean the clock.
    Nd4j.getRandom().setSeed(noise == 0 ? 1 : noise);
    loss.expect(batch);
    instance.setInputAndLabels().accept(input(batch), unreadLabels);
    instance.model().computeGradientAndScore(LayerWorkspaceMgr.noWorkspaces());
    INDArray flatGradient = instance.model().getGradientsViewArray();
    map.fromFlat(ParameterMap.Role.TRAINABLE, flatGradient, gradient);
    // In place of a gradient, DL4J gives a statistic the amount to subtract from it.
    map.fromFlat(ParameterMap.Role.STATISTIC, flatGradient, statisticsUpdate);
    for (int i = 0; i < statisticsUpdate.length; i++) {
      weights.statistics()[i] -= statisticsUpdate[i];
    }
    return finiteCheck.holdsFor(weights) ? loss.score() : Score.diverged(batch.rows());
  }

  @Override
  public Predictor predictor(Weights weights) {
    enter();
    map.toFlat(weights, flat);
    boolean finite = finiteCheck.holdsFor(weights);
    return new Predictor() {
      @Override
      public Score score(Batch batch) {
        if (!finite) {
          return Score.diverged(batch.rows());
        }
        forward(batch, logits);
        return batch.rows() == 0 ? Score.NONE : criterion.score(logits, batch, classes);
      }

      @Override
      public void predict(Batch batch, float[] outputs) {
        if (finite) {
          forward(batch, outputs);
          criterion.activate(outputs, batch.rows(), classes);
        } else {
          Arrays.fill(outputs, 0, batch.rows() * classes, Float.NaN);
        }
      }
    };
  }

  /** Workspaces belong to threads: those of other callers go once their threads have ended. */
  @Override
  public void close() {
    if (!closed) {
      closed = true;
      Nd4j.getWorkspaceManager().destroyAllWorkspacesForCurrentThread();
      INDArray flatGradient = instance.model().getGradientsViewArray();
      for (INDArray array : new INDArray[] {flat, flatGradient, features, unreadLabels}) {
        if (array.closeable()) {
          array.close();
        }
      }
    }
  }

  private void enter() {
    if (closed) {
      throw new IllegalStateException("the engine is closed");
    }
    Nd4jRuntime.limitThreads(threads);
  }

  private void forward(Batch batch, float[] outputs) {
    enter();
    int count = batch.rows() * classes;
    Objects.checkFromIndexSize(0, count, outputs.length);
    if (count > 0) {
      INDArray output = instance.output().apply(input(batch));
      try (INDArray rowMajor = output.dup('c')) {
        Nd4jRuntime.memory(rowMajor).get(outputs, 0, count);
      }
      if (output.closeable()) {
        output.close();
      }
    }
  }

  private INDArray input(Batch batch) {
    int rows = batch.rows();
    if (rows < 1 || rows > capacity || batch.features().length < rows * exampleSize) {
      throw new IllegalArgumentException(
          "a batch of %d rows does not fit %d rows of %d".formatted(rows, capacity, exampleSize));
    }
    Nd4jRuntime.memory(features).put(batch.features(), 0, rows * exampleSize);
    long[] shape = inputShape.clone();
    shape[0] = rows;
    INDArray input = features.get(NDArrayIndex.interval(0, rows * exampleSize)).reshape('c', shape);
    return axes != null ? input.permute(axes).dup('c') : input;
  }
}
