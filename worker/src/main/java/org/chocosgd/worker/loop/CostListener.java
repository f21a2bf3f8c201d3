package org.chocosgd.worker.loop;

import java.util.Objects;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.common.time.Clock;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.worker.metrics.CostMeter;
import org.chocosgd.worker.metrics.EarlierTotals;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/** Keeps the {@link CostMeter}, which starts when this process first trains. */
public final class CostListener implements StepListener<Learner> {
  private final TrainingConfig config;
  private final int rank;
  private final GroupTransport transport;
  private final Clock clock;
  private final EarlierTotals earlier;
  private volatile @Nullable CostMeter meter;

  public CostListener(
      TrainingConfig config,
      int rank,
      GroupTransport transport,
      Clock clock,
      EarlierTotals earlier) {
    this.config = config;
    this.rank = rank;
    this.transport = transport;
    this.clock = clock;
    this.earlier = earlier;
  }

  /** Once a segment has begun. */
  public CostMeter meter() {
    return Objects.requireNonNull(meter);
  }

  /** Any thread may ask. */
  public Summary.Effort effort() {
    CostMeter started = meter;
    return started == null ? Summary.Effort.NONE : started.effort();
  }

  public Checkpoint.Totals.Builder totals() {
    CostMeter started = meter;
    return started == null ? earlier.totals().toBuilder() : started.totals();
  }

  @Override
  public void onSegment(Session<? extends Learner> session, Segment segment) {
    if (meter == null) {
      // A run that repeats exactly repeats its counts too, so its byte budget ends at the same
      // step.
      EarlierTotals from =
          segment
              .exactTotals()
              .map(totals -> new EarlierTotals(segment.firstStep(), totals))
              .orElse(earlier);
      int parameters = session.replica().layout().size();
      transport.flush();
      meter = new CostMeter(transport, clock, parameters, from.totals());
    }
    double vectors = Algorithms.of(config).vectorsSent(segment.group().graph(), rank);
    meter().onGroup(segment.firstStep(), vectors, session.discardedSteps());
  }

  @Override
  public void afterStep(Session<? extends Learner> session, StepReport report) {
    meter().onStep(report);
  }

  @Override
  public void onTrained(Session<? extends Learner> session) {
    meter().endTraining();
  }
}
