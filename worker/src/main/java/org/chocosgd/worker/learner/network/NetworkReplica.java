package org.chocosgd.worker.learner.network;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.assess.BestModel;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.learner.VectorWarmUp;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.loop.TrainableReplica;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.privacy.PrivacyBudget;
import org.chocosgd.worker.task.Task;
import org.jspecify.annotations.Nullable;

/** A worker's rows, network and engine, built from the agreement on the data. */
final class NetworkReplica implements TrainableReplica {

  private final Deque<Runnable> closers = new ArrayDeque<>();
  private final WorkerParts parts;
  private final LocalProblem problem;
  private final Engine engine;
  private final Weights weights;
  private final Plan plan;
  private final @Nullable BestModel best;
  private final @Nullable PrivateObjective privately;
  private @Nullable Weights last;
  private volatile @Nullable Optimization optimization;

  /**
   * @param budget gives the privacy budget, for a sampling rate and a plan, if the run has one
   */
  NetworkReplica(
      WorkerParts parts,
      LocalData rows,
      Agreement agreement,
      BiFunction<Double, Plan, PrivacyBudget> budget) {
    this.parts = parts;
    TrainingConfig config = parts.config();
    WorkerLog log = parts.log();
    try {
      boolean differential = config.privacy().isDifferential();
      Dataset data = differential ? rows.agreePrivately(agreement) : rows.agree(agreement);
      closers.push(data::close);
      log.info(data.description());

      problem = LocalProblem.agree(config, parts.placement().rank(), data, agreement, log::notice);
      if (differential) {
        Engines.requireClippable(problem.network());
      }
      plan = Plan.of(config, data.totalRows());
      VectorWarmUp warmUp = new VectorWarmUp(parts, problem.network().layout(), plan);
      engine =
          problem.around(
              Engines.create(
                  config.execution().engine(),
                  Precision.named(config.execution().precision()),
                  problem.network(),
                  batchCapacity(),
                  parts.placement().threads(),
                  log::notice));
      closers.push(engine::close);
      weights = problem.initialWeights();
      best = config.fitting().keepBest() ? new BestModel(weights) : null;
      privately =
          differential
              ? new PrivateObjective(
                  parts, problem, weights, budget.apply(1 / plan.stepsPerEpoch(), plan))
              : null;
      privateObjective().ifPresent(objective -> closers.push(objective::close));
      SharedSettings.confirm(agreement, parts.placement().rank(), fingerprints());
      warmUp.await();
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  private Map<String, String> fingerprints() {
    Map<String, String> hashes = new LinkedHashMap<>();
    hashes.put("the hash of the network (--model)", problem.network().fingerprint());
    hashes.put("the hash of the initial weights", Sha256.hex(weights.parameters()));
    hashes.put("the hash of the initial statistics", Sha256.hex(weights.statistics()));
    return hashes;
  }

  LocalProblem problem() {
    return problem;
  }

  Optional<BestModel> best() {
    return Optional.ofNullable(best);
  }

  Optional<PrivateObjective> privateObjective() {
    return Optional.ofNullable(privately);
  }

  void advanceSchedule(long steps) {
    optimization().advanceSchedule(steps);
  }

  /** Call it before a group takes its steps. */
  void onGroup(Group group) {
    if (parts.masks().areOn()) {
      optimization().onGroup(group);
    }
  }

  void save(Weights trained, Path file) {
    problem.network().save(problem.finished(trained), file);
  }

  Schema schema() {
    return problem.workload().schema();
  }

  long[] classCounts() {
    return problem.source().classCounts();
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
    return problem.data().testBatches();
  }

  /** Training changes them in place. */
  Weights weightsInTraining() {
    return weights;
  }

  /** This worker's own model, also after the best one has taken its place for the final average. */
  Weights localWeights() {
    return last == null ? weights : last;
  }

  void rememberLastWeights() {
    if (last == null) {
      last = new Weights(weights.parameters().clone(), weights.statistics().clone());
    }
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
  public boolean countsHits() {
    return Task.of(schema()).hasAccuracy();
  }

  @Override
  public boolean waitsForPeer() {
    Optimization now = optimization;
    return now != null && now.waitsForPeer();
  }

  @Override
  public Plan plan() {
    return plan;
  }

  @Override
  public Layout layout() {
    return problem.network().layout();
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
    return tester().score(tested, problem.data());
  }

  /** It may be used until the next step. */
  Tester tester() {
    if (optimization != null) {
      optimization.awaitIdle();
    }
    return new Tester(problem, engine, parts.config().data().batchSize());
  }

  /** The score of a finished model, whose loss must be finite. */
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
      optimization = new Optimization(parts, problem, engine, weights, plan.steps(), privately);
      last = null;
      if (best != null) {
        best.register(optimization.state());
      }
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
