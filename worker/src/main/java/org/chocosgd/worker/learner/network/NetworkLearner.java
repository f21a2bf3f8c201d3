package org.chocosgd.worker.learner.network;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.state.State;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.assess.BestModel;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.learner.RuleLearner;
import org.chocosgd.worker.learner.VectorWarmUp;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.LinearOutput;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.math.PoissonLoss;
import org.chocosgd.worker.privacy.PrivacyBudget;
import org.chocosgd.worker.settings.StudySettings;
import org.chocosgd.worker.task.Task;
import org.jspecify.annotations.Nullable;

/** A worker's rows, network and engine, built from the agreement on the data. */
final class NetworkLearner extends RuleLearner {

  private final Deque<Runnable> closers = new ArrayDeque<>();

  private final LocalProblem problem;
  private final Engine engine;
  private final Weights weights;
  private final Plan plan;

  private final @Nullable PrivateObjective privately;
  private @Nullable Optimization optimization;

  /**
   * @param data which it closes
   * @param budget gives the privacy budget, for a sampling rate and a plan, if the run has one
   * @param notices for what the user should know of the network
   */
  NetworkLearner(
      WorkerParts parts,
      Dataset data,
      Setup setup,
      BiFunction<Double, Plan, PrivacyBudget> budget,
      Consumer<String> notices) {
    super(parts);
    TrainingConfig config = parts.config();

    try {
      boolean differential = config.privacy().isDifferential();
      closers.push(data::close);

      problem = LocalProblem.of(config, parts.placement().rank(), data, setup, notices);
      if (differential) {
        Engines.requireClippable(problem.network());
      }
      if (StudySettings.leavesSitesOut(config)
          && problem.initialWeights().statistics().length > 0) {
        throw new BadInputException(
            "--folds sites cannot leave a site out of batch norm's statistics; give a number of folds, or another --model");
      }
      plan =
          StudySettings.EVALUATE_ONLY.in(config)
              ? new Plan(0, 1)
              : Plan.of(config, data.totalRows());
      VectorWarmUp warmUp = new VectorWarmUp(parts, problem.network().layout(), plan);
      engine = problem.newEngine(parts, batchCapacity(), notices);
      closers.push(engine::close);
      weights = problem.initialWeights();
      if (config.fitting().keepBest()) {
        keepBest(
            new BestModel.Validation(
                problem.sampling().validationRows(),
                data.holdsOwnData(),
                model -> tester().validate(model, problem.sampling().validation()),
                problem.validationMargin()));
      }
      privately =
          differential
              ? new PrivateObjective(
                  parts, problem, weights, budget.apply(1 / plan.stepsPerEpoch(), plan))
              : null;
      if (privately != null) {
        closers.push(privately::close);
      }
      warmUp.await();
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  @Override
  public Map<String, String> fingerprints() {
    Map<String, String> hashes = new LinkedHashMap<>();
    hashes.put("the hash of the network (--model)", problem.network().fingerprint());
    hashes.put("the hash of the initial weights", Sha256.hex(weights.parameters()));
    hashes.put("the hash of the initial statistics", Sha256.hex(weights.statistics()));
    return hashes;
  }

  @Override
  public void onSegment(Segment segment) {
    super.onSegment(segment);
    if (privately != null) {
      privately.onGroup(segment.group().size());
    }
  }

  @Override
  protected void shiftBatches(int shift) {
    optimization().batches.readAhead(shift);
  }

  /** A network that stops early expects too many events or too few. Its bias makes up for that. */
  @Override
  protected Weights adjusted(Weights model, Pool all) {
    Optional<LinearOutput> output = problem.network().linearOutput();
    Pool pool = all.ofData(source().holdsOwnData());
    if (plan.steps() == 0
        || output.isEmpty()
        || !(Task.of(schema()).loss() instanceof PoissonLoss loss)
        || !(problem.data() instanceof PartitionedDataset rows)
        || !pool.canSum(Statistic.FIT_SUMS)) {
      return model;
    }
    double[] own = new double[2];
    tester()
        .predict(
            model,
            rows.testedOn(IntStream.range(0, rows.training().count()).toArray()),
            (batch, outputs) -> {
              for (int row = 0; row < batch.rows(); row++) {
                own[0] += batch.targets()[row];
                own[1] +=
                    loss.exposure().applyAsDouble(batch.times()[row])
                        * StrictMath.exp(outputs[row]);
              }
            });
    double[] events = pool.over(rows.training().count()).sum(Statistic.FIT_SUMS, own);
    double shift = StrictMath.log(events[0] / events[1]);
    return Double.isFinite(shift) ? output.get().mapped(model, 1, shift) : model;
  }

  void save(Weights trained, Path file) {
    problem.network().save(problem.finished(trained), file);
  }

  Schema schema() {
    return problem.workload().schema();
  }

  /** The rows in their own terms. */
  Dataset source() {
    return problem.source();
  }

  int batchCapacity() {
    return BatchSizeListener.capacity(parts.config());
  }

  int batchSize() {
    return optimization().batches.rows();
  }

  void resizeBatches(long fromStep, int rows) {
    optimization().batches.resize(fromStep, rows);
  }

  int testBatches() {
    return problem.data().testBatches();
  }

  @Override
  public List<float[]> weights() {
    return weights.vectors();
  }

  @Override
  public boolean countsHits() {
    return Task.of(schema()).hasAccuracy();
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
  public StepReport step(long step) {
    LocalObjective objective = optimization().objective;
    // A run that ends early for its budget should still end at its lowest rate.
    long scheduled = privately == null ? step : privately.budget().spentSteps();
    double lr = parts.config().schedule().rate(scheduled, plan.steps());
    long start = System.nanoTime();
    boolean exchanged = trainerAt(step).step(step, (float) lr);
    return report(step, exchanged, lr, objective.lastScore(), objective.lastScore().count(), start);
  }

  /** How some weights do on this worker's test rows. */
  Score score(Weights tested) {
    return tester().score(tested, problem.data());
  }

  /** It may be used until the next step. */
  Tester tester() {
    if (optimization != null) {
      optimization.batches.settle();
    }
    return new Tester(problem, engine, parts.config().data().batchSize());
  }

  /** See {@link Tester#test}. */
  Score test(Weights tested) {
    return tester().test(tested, privately != null);
  }

  @Override
  protected Local openLocal(State state) {
    Optimization opened =
        new Optimization(parts, problem, engine, weights, plan.steps(), privately, state);
    optimization = opened;
    return new Local(
        opened.model,
        layout(),
        opened.objective.clock(),
        opened.objective instanceof PrivateObjective);
  }

  @Override
  protected void closeLocal() {
    Objects.requireNonNull(optimization).close();
    optimization = null;
  }

  private Optimization optimization() {
    trainer();
    return Objects.requireNonNull(optimization);
  }

  @Override
  public void close() {
    super.close();
    while (!closers.isEmpty()) {
      closers.pop().run();
    }
  }
}
