package org.chocosgd.worker.learner.network;

import java.util.function.Consumer;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.output.Units;

/**
 * Ends the steps when the privacy budget is spent. That is before the last step if some were taken
 * twice, after a crash or a loss.
 */
final class PrivacyListener implements StepListener<NetworkReplica> {
  private final Consumer<String> notices;

  /** The steps that some worker has spent beyond those that the model has. */
  private long lost;

  PrivacyListener(Consumer<String> notices) {
    this.notices = notices;
  }

  @Override
  public void onSegment(Session<? extends NetworkReplica> session, Segment segment) {
    NetworkReplica replica = session.replica();
    PrivateObjective objective = replica.privateObjective().orElse(null);
    if (objective == null) {
      return;
    }
    objective.onGroup(segment.group().size());
    long before = lost;
    lost = segment.tree().max(Math.max(0, objective.budget().spentSteps() - segment.firstStep()));
    objective.budget().raiseTo(segment.firstStep() + lost);
    if (session.isTraining()) {
      replica.advanceSchedule(lost);
    }
    if (lost > before) {
      notices.accept(
          "the privacy budget has paid for %s that the model does not have, so the run ends after step %d"
              .formatted(
                  Units.count(lost, "step"),
                  Math.max(segment.firstStep(), replica.plan().steps() - lost)));
    }
  }

  @Override
  public void beforeStep(Session<? extends NetworkReplica> session) {
    if (lost > 0 && session.step() + lost >= session.replica().plan().steps()) {
      session.finishTraining();
    }
  }
}
