package org.chocosgd.worker.learner;

import java.util.Optional;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.forecast.RoundPlanner;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.settings.ScheduleText;
import org.jspecify.annotations.Nullable;

/**
 * Carries out {@code --gossip-every auto} in a session. Until the choice is made, each new group
 * measures anew. The choice is part of the learner's form, so all follow the worker that is
 * furthest.
 */
public final class TuningListener implements StepListener<RuleLearner> {
  private final TrainingConfig config;
  private final RoundTuner tuner;

  /** Set while there is a choice to make. */
  private @Nullable Segment segment;

  private volatile Summary.@Nullable Rule rule;

  public TuningListener(WorkerParts parts) {
    config = parts.config();
    tuner = new RoundTuner(parts);
  }

  /** Where the run follows a schedule. Any thread may ask. */
  public Optional<Summary.Rule> rule() {
    return Optional.ofNullable(rule);
  }

  @Override
  public void onSegment(Session<? extends RuleLearner> session, Segment begun) {
    RuleLearner learner = session.replica();
    boolean tunes =
        config.method().tuning() != TrainingConfig.Tuning.OFF
            && learner.reason().isEmpty()
            && session.isTraining();
    segment = tunes ? begun : null;
    if (tunes) {
      tuner.measureLink(begun.group().graph(), learner.layout().size());
      if (begun.firstStep() == 0) {
        learner.reschedule(tuner.first(learner.layout(), begun.tree()::sum), "");
      }
    }
    note(learner);
  }

  @Override
  public void beforeStep(Session<? extends RuleLearner> session) {
    Segment group = segment;
    RuleLearner learner = session.replica();
    if (group != null && tuner.hasSeenEnough() && session.step() < learner.plan().steps()) {
      RoundPlanner.Choice choice =
          tuner.choose(
              learner.layout(),
              learner.schedule(),
              session.step(),
              learner.plan().steps(),
              group.tree()::sum,
              group.tree().labelled(MessageKind.UPDATES)::sum);
      learner.reschedule(choice.schedule(), choice.reason());
      segment = null;
      note(learner);
    }
    if (config.method().isScheduled()) {
      learner
          .trainer()
          .observeGradients(
              segment == null
                  ? gradient -> {}
                  : gradient -> tuner.onGradient(gradient, learner.layout().size()));
    }
  }

  @Override
  public void afterStep(Session<? extends RuleLearner> session, StepReport report) {
    if (segment != null) {
      tuner.onStep(report.gradientNanos());
    }
  }

  private void note(RuleLearner learner) {
    if (config.method().isScheduled()) {
      rule =
          Summary.Rule.of(
              config, learner.schedule(), ScheduleText.of(learner.schedule()), learner.reason());
    }
  }
}
