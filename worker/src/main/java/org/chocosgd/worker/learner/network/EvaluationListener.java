package org.chocosgd.worker.learner.network;

import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.config.TrainingConfig;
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
import org.chocosgd.worker.settings.ExecutionSettings;
import org.chocosgd.worker.settings.ValueTypes;
import org.jspecify.annotations.Nullable;

/** The tests between steps and after the last. They only read the weights, so no result changes. */
final class EvaluationListener implements StepListener<NetworkLearner> {
  /**
   * Under {@code auto}, the least steps for each test batch. A step costs about three forward
   * passes, so testing then takes at most a fifth as long as the gradients.
   */
  private static final double STEPS_PER_TEST_BATCH = 5.0 / 3;

  private final int every;
  private final boolean averaged;
  private final Supplier<CostMeter> meter;
  private final Consumer<Summary.Result> results;
  private @Nullable Segment segment;
  private long epochsBetween = 1;
  private @Nullable Score finalScore;

  /**
   * @param results is called after every step, with no figures where there was no test
   */
  EvaluationListener(
      TrainingConfig config, Supplier<CostMeter> meter, Consumer<Summary.Result> results) {
    every = ExecutionSettings.EVAL_EVERY.in(config);
    averaged = ExecutionSettings.EVAL_AVERAGED.in(config);
    this.meter = meter;
    this.results = results;
  }

  /** How the local model did after its last step. */
  Score finalScore(NetworkLearner replica) {
    return finalScore != null ? finalScore : replica.test(replica.own());
  }

  /** The workers' test sets may differ in size, so they agree on the largest. */
  @Override
  public void onSegment(Session<? extends NetworkLearner> session, Segment begun) {
    NetworkLearner replica = session.replica();
    finalScore = null;
    segment = begun;
    long batches = begun.tree().max(replica.testBatches());
    double steps = STEPS_PER_TEST_BATCH * batches * (averaged ? 2 : 1);
    epochsBetween = Math.max(1, (long) Math.ceil(steps / replica.plan().stepsPerEpoch()));
  }

  @Override
  public void afterStep(Session<? extends NetworkLearner> session, StepReport report) {
    NetworkLearner replica = session.replica();
    Summary.Result result = Summary.Result.NONE;
    try {
      if (isDue(replica.plan(), report.done())) {
        replica.awaitRound();
        result =
            averaged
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
  public void onTrained(Session<? extends NetworkLearner> session) {
    NetworkLearner replica = session.replica();

    finalScore = replica.test(replica.own());
  }

  /** The last step has the final tests instead. */
  private boolean isDue(Plan plan, long stepsDone) {
    if (every == ValueTypes.OFF || stepsDone == plan.steps()) {
      return false;
    }
    return every == ValueTypes.AUTO
        ? plan.endsEpoch(stepsDone) && (long) plan.epochs(stepsDone) % epochsBetween == 0
        : stepsDone % every == 0;
  }

  private static Summary.Result testAlone(NetworkLearner replica) {
    Score local = replica.score(replica.own());
    return TestResults.of(replica.schema(), local, Score.NONE, null, null);
  }

  private Summary.Result testTogether(NetworkLearner replica) {
    Segment all = Objects.requireNonNull(segment);
    Weights own = replica.own();
    Weights mean = replica.average(all.pool()).orElseThrow();
    double distance = TestResults.squaredDistance(own.parameters(), mean.parameters());
    Summary.Result result =
        TestResults.of(replica.schema(), replica.score(own), replica.score(mean), distance, null);
    // Else the wait for those who get the mean last would be counted in the next step.
    all.tree().barrier();
    return result;
  }
}
