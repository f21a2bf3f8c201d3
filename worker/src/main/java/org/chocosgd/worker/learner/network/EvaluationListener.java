package org.chocosgd.worker.learner.network;

import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.assess.TestResults;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.metrics.CostMeter;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/** The tests between steps and after the last. They only read the weights, so no result changes. */
final class EvaluationListener implements StepListener<NetworkReplica> {
  /**
   * Under {@code auto}, the least steps for each test batch. A step costs about three forward
   * passes, so testing then takes at most a fifth as long as the gradients.
   */
  private static final double STEPS_PER_TEST_BATCH = 5.0 / 3;

  private final TrainingConfig.Evaluation settings;
  private final Supplier<CostMeter> meter;
  private final Consumer<Summary.Result> results;
  private @Nullable SpanningTree tree;
  private long epochsBetween = 1;
  private @Nullable Score finalScore;

  /**
   * @param results is called after every step, with no figures where there was no test
   */
  EvaluationListener(
      TrainingConfig.Evaluation settings,
      Supplier<CostMeter> meter,
      Consumer<Summary.Result> results) {
    this.settings = settings;
    this.meter = meter;
    this.results = results;
  }

  /** How the local model did after its last step. */
  Score finalScore(NetworkReplica replica) {
    return finalScore != null ? finalScore : replica.test(replica.localWeights());
  }

  /** The workers' test sets may differ in size, so they agree on the largest. */
  @Override
  public void onSegment(Session<? extends NetworkReplica> session, Segment segment) {
    NetworkReplica replica = session.replica();
    finalScore = null;
    tree = segment.tree();
    long batches = segment.tree().max(replica.testBatches());
    double steps = STEPS_PER_TEST_BATCH * batches * (settings.averaged() ? 2 : 1);
    epochsBetween = Math.max(1, (long) Math.ceil(steps / replica.plan().stepsPerEpoch()));
  }

  @Override
  public void afterStep(Session<? extends NetworkReplica> session, StepReport report) {
    NetworkReplica replica = session.replica();
    Summary.Result result = Summary.Result.NONE;
    try {
      if (isDue(replica.plan(), report.done())) {
        result =
            settings.averaged()
                ? meter.get().whileTestingTogether(() -> testTogether(replica))
                : meter.get().whileTesting(() -> testAlone(replica));
      }
    } finally {
      // A change of workers may break off the test, but the epoch has ended all the same.
      results.accept(result);
    }
  }

  /** Before the average, so that all workers still hear of it if the test shows divergence. */
  @Override
  public void onTrained(Session<? extends NetworkReplica> session) {
    NetworkReplica replica = session.replica();
    replica.releaseOptimization();
    finalScore = replica.test(replica.localWeights());
  }

  /** The last step has the final tests instead. */
  private boolean isDue(Plan plan, long stepsDone) {
    if (settings.every() == TrainingConfig.Evaluation.OFF || stepsDone == plan.steps()) {
      return false;
    }
    return settings.every() == TrainingConfig.Evaluation.AUTO
        ? plan.endsEpoch(stepsDone) && (long) plan.epochs(stepsDone) % epochsBetween == 0
        : stepsDone % settings.every() == 0;
  }

  private static Summary.Result testAlone(NetworkReplica replica) {
    Score local = replica.score(replica.localWeights());
    return TestResults.of(replica.schema(), local, Score.NONE, null, null);
  }

  private Summary.Result testTogether(NetworkReplica replica) {
    SpanningTree all = Objects.requireNonNull(tree);
    Weights own = replica.localWeights();
    Weights mean =
        new Weights(
            all.labelled(MessageKind.MODEL).average(own.parameters()),
            all.labelled(MessageKind.MODEL_STATISTICS).average(own.statistics()));
    double distance = TestResults.squaredDistance(own.parameters(), mean.parameters());
    Summary.Result result =
        TestResults.of(replica.schema(), replica.score(own), replica.score(mean), distance, null);
    // Else the wait for those who get the mean last would be counted in the next step.
    all.barrier();
    return result;
  }
}
