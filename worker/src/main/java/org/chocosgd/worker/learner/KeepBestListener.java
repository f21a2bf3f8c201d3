package org.chocosgd.worker.learner;

import java.util.Objects;
import java.util.function.Supplier;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.assess.BestModel;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.metrics.CostMeter;
import org.chocosgd.worker.metrics.StepReport;
import org.jspecify.annotations.Nullable;

/**
 * Validates the averaged model now and then, so that the run can end with the best, and end once
 * none is better.
 */
public final class KeepBestListener implements StepListener<RuleLearner> {
  private final int gossipEvery;
  private final boolean endsEarly;
  private final Supplier<CostMeter> meter;
  private @Nullable Pool pool;

  public KeepBestListener(TrainingConfig config, Supplier<CostMeter> meter) {
    gossipEvery = config.method().gossipEvery();
    endsEarly = config.length().endsEarly();
    this.meter = meter;
  }

  @Override
  public void onSegment(Session<? extends RuleLearner> session, Segment segment) {
    pool = segment.pool();
    session.replica().best().ifPresent(BestModel::onRegrouped);
  }

  /** All workers hold one best model, so they end before the same step. */
  @Override
  public void beforeStep(Session<? extends RuleLearner> session) {
    RuleLearner learner = session.replica();
    long done = session.step();
    if (endsEarly
        && BestModel.isCandidate(done, learner.plan().steps(), gossipEvery)
        && learner.best().filter(best -> best.hasStalled(done)).isPresent()) {
      learner.endEarly(done);
      session.finishTraining();
    }
  }

  @Override
  public void afterStep(Session<? extends RuleLearner> session, StepReport report) {
    RuleLearner learner = session.replica();
    if (learner.best().isPresent()
        && BestModel.isCandidate(report.done(), learner.plan().steps(), gossipEvery)) {
      learner.awaitRound();
      meter
          .get()
          .whileTestingTogether(
              () -> {
                learner.validate(Objects.requireNonNull(pool), report.done());
                return learner;
              });
    }
  }
}
