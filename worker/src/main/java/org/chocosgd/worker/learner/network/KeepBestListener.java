package org.chocosgd.worker.learner.network;

import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.session.GroupSums;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.assess.BestModel;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.metrics.CostMeter;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Weights;
import org.jspecify.annotations.Nullable;

/**
 * Validates the averaged model now and then on all sites' validation rows, and ends with the best.
 */
final class KeepBestListener implements StepListener<NetworkReplica> {
  private final int gossipEvery;
  private final boolean oneModel;
  private final Supplier<CostMeter> meter;
  private @Nullable GroupSums sums;

  KeepBestListener(TrainingConfig config, Supplier<CostMeter> meter) {
    gossipEvery = config.method().gossipEvery();
    oneModel = Algorithms.of(config).keepsOneModel();
    this.meter = meter;
  }

  @Override
  public void onSegment(Session<? extends NetworkReplica> session, Segment segment) {
    sums = segment.sums();
  }

  @Override
  public void afterStep(Session<? extends NetworkReplica> session, StepReport report) {
    NetworkReplica replica = session.replica();
    if (replica.best().isPresent()
        && BestModel.isCandidate(report.done(), replica.plan().steps(), gossipEvery)) {
      meter.get().whileTestingTogether(() -> validate(replica, report.done(), oneModel));
    }
  }

  /** The final average of the best model, which all then hold, is that model. */
  @Override
  public void onTrained(Session<? extends NetworkReplica> session) {
    NetworkReplica replica = session.replica();
    if (replica.best().isPresent()) {
      replica.rememberLastWeights();
      validate(replica, session.step(), false).copyTo(replica.weightsInTraining());
    }
  }

  private BestModel validate(NetworkReplica replica, long step, boolean same) {
    GroupSums all = Objects.requireNonNull(sums);
    String name = " to validate after step " + step;
    Weights own = replica.weightsInTraining();
    BestModel best = replica.best().orElseThrow();
    Optional<float[]> parameters =
        same
            ? Optional.of(own.parameters())
            : all.average(MessageKind.MODEL, "weights" + name, own.parameters());
    Optional<float[]> statistics =
        all.average(MessageKind.MODEL_STATISTICS, "statistics" + name, own.statistics());
    Optional<Agreement> losses = all.of(MessageKind.TEST_COUNTS, "losses" + name);
    if (parameters.isPresent() && statistics.isPresent() && losses.isPresent()) {
      Weights mean = new Weights(parameters.get(), statistics.get());
      best.offer(
          mean,
          losses
              .get()
              .sum(replica.tester().validate(mean, replica.problem().sampling().validation())),
          step);
    }
    return best;
  }
}
