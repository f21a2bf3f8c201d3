package org.chocosgd.worker.train;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Simd;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Workload;
import org.chocosgd.worker.output.WorkerLog;
import org.jspecify.annotations.Nullable;

/** A worker's rows, network and engine, built from the agreement on the data. */
final class NetworkReplica implements TrainableReplica {
  /**
   * What stays the same for all replicas of a process.
   *
   * @param graph the one to build the rule on; any other group starts its edges anew
   */
  record Parts(
      TrainingConfig config,
      Placement placement,
      Compressor compressor,
      Graph graph,
      Transport transport,
      WorkerLog log) {}

  private final Deque<Runnable> closers = new ArrayDeque<>();
  private final Parts parts;
  private final Workload workload;
  private final Engine engine;
  private final Weights weights;
  private final Plan plan;
  private @Nullable Optimization optimization;

  NetworkReplica(Parts parts, LocalData rows, Agreement agreement) {
    this.parts = parts;
    TrainingConfig config = parts.config();
    WorkerLog log = parts.log();
    try {
      Dataset data = rows.agree(agreement);
      closers.push(data::close);
      log.info(data.description());
      log.info("kernels: " + Simd.chosen().description());
      workload = Workload.of(config, data, log::notice);
      engine =
          Engines.create(
              config.execution().engine(),
              workload.network(),
              batchCapacity(),
              parts.placement().threads(),
              log::notice);
      closers.push(engine::close);
      weights = workload.network().initialWeights();
      plan = Plan.of(config, workload.data().totalRows());
      SharedSettings.confirm(agreement, parts.placement().rank(), fingerprints());
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  private Map<String, String> fingerprints() {
    Map<String, String> hashes = new LinkedHashMap<>();
    hashes.put("the hash of the network (--model)", workload.network().fingerprint());
    hashes.put("the hash of the initial weights", Sha256.hex(weights.parameters()));
    hashes.put("the hash of the initial statistics", Sha256.hex(weights.statistics()));
    return hashes;
  }

  Network network() {
    return workload.network();
  }

  Schema schema() {
    return workload.data().schema();
  }

  long[] classCounts() {
    return workload.data().classCounts();
  }

  int batchCapacity() {
    return BatchSizeListener.capacity(parts.config());
  }

  int batchSize() {
    return optimization().batches().rows();
  }

  void resizeBatches(long fromStep, int rows) {
    optimization().batches().resize(fromStep, rows);
  }

  int testBatches() {
    return workload.data().testBatches();
  }

  /** Training changes them in place. */
  Weights localWeights() {
    return weights;
  }

  /** The inverse of {@link #weights}. */
  static Weights asWeights(List<float[]> vectors) {
    return new Weights(vectors.get(0), vectors.get(1));
  }

  @Override
  public List<float[]> weights() {
    return List.of(weights.parameters(), weights.statistics());
  }

  @Override
  public Plan plan() {
    return plan;
  }

  @Override
  public Layout layout() {
    return workload.network().layout();
  }

  @Override
  public State state() {
    return optimization().state();
  }

  @Override
  public StepReport step(long step) {
    return optimization().step(step);
  }

  @Override
  public void rewire(Graph graph) {
    optimization().trainer().rewire(graph);
  }

  @Override
  public int maxMessageLength() {
    return optimization().trainer().maxMessageLength();
  }

  /** How some weights do on this worker's test rows. */
  Score score(Weights tested) {
    if (optimization != null) {
      optimization.awaitIdle();
    }
    Dataset data = workload.data();
    Engine.Predictor predictor = engine.predictor(tested);
    Batch batch = data.newBatch(parts.config().data().batchSize());
    Score score = Score.NONE;
    for (int index = 0; index < data.testBatches(); index++) {
      data.fillTest(index, batch);
      score = score.plus(predictor.score(batch));
    }
    return score;
  }

  /** The same for a finished model, whose loss must be finite. */
  Score test(Weights tested) {
    Score score = score(tested);
    if (!Double.isFinite(score.lossSum())) {
      throw new DivergedException("the loss on the test rows is not finite");
    }
    return score;
  }

  /** Makes room for the final average. Should training go on after all, it is built anew. */
  void releaseOptimization() {
    if (optimization != null) {
      optimization.close();
      optimization = null;
    }
  }

  private Optimization optimization() {
    if (optimization == null) {
      optimization = new Optimization(parts, workload, engine, weights, plan.steps());
    }
    return optimization;
  }

  @Override
  public void close() {
    releaseOptimization();
    while (!closers.isEmpty()) {
      closers.pop().run();
    }
  }
}
