package org.chocosgd.worker.loop;

import java.time.Duration;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Notices;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.common.time.Clock;
import org.chocosgd.proto.Notice;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.settings.OptimizerSettings;
import org.chocosgd.worker.settings.StudySettings;
import org.jspecify.annotations.Nullable;

/** Writes a checkpoint every so many steps, or else as the clock says. */
public final class CheckpointListener implements StepListener<Learner> {
  public static final Duration USUAL_INTERVAL = Duration.ofMinutes(1);

  /**
   * Under a budget. A crash then undoes at most two such parts: one that is being written, and the
   * next.
   */
  private static final int PARTS_OF_A_PRIVATE_RUN = 50;

  private final TrainingConfig config;
  private final int rank;
  private final Notices notices;
  private final Clock clock;
  private final long intervalNanos;
  private final int every;

  /** Set only on the one worker of the group whose clock times the checkpoints. */
  private @Nullable Announcer timekeeper;

  private long lastCallNanos;
  private boolean dueAtOnce;

  public CheckpointListener(
      TrainingConfig config, int rank, Notices notices, Clock clock, Duration interval) {
    this.config = config;
    this.rank = rank;
    this.notices = notices;
    this.clock = clock;
    intervalNanos = interval.toNanos();
    every = config.faults().checkpointEvery();
  }

  /**
   * A change of workers drops a call that was under way, so an overdue checkpoint is written at
   * once. So is one that tells a resumed run which side of a split these workers were on.
   */
  @Override
  public void onSegment(Session<? extends Learner> session, Segment segment) {
    dueAtOnce =
        segment.mayBeSplit() || (every == 0 && segment.checkpointAgeNanos() >= intervalNanos);
    // One that is due counts from the roll call, as the others may write theirs before this worker.
    lastCallNanos = segment.lastCheckpointNanos() + (dueAtOnce ? segment.checkpointAgeNanos() : 0);
    timekeeper =
        every == 0 && rank == segment.group().leader()
            ? Announcer.of(config, notices, segment, session.replica())
            : null;
  }

  @Override
  public void beforeStep(Session<? extends Learner> session) {
    long step = session.step();
    if (timekeeper != null && clock.nanos() - lastCallNanos > intervalNanos) {
      lastCallNanos = clock.nanos();
      timekeeper.announce(Notice.Kind.KIND_CHECKPOINT, step);
    }
    if (notices.isDue(Notice.Kind.KIND_CHECKPOINT, step)
        || dueAtOnce
        || (every > 0 ? step % every == 0 : endsPrivatePart(step, session.replica().plan()))) {
      session.checkpoint();
      dueAtOnce = false;
    }
  }

  private boolean endsPrivatePart(long step, Plan plan) {
    return config.privacy().isDifferential()
        && step % Math.max(1, plan.steps() / PARTS_OF_A_PRIVATE_RUN) == 0;
  }

  /**
   * Steps under a budget cannot be taken again, and --compare-alone and --folds leave a long time
   * to be killed in.
   */
  @Override
  public void onTrained(Session<? extends Learner> session) {
    if (config.privacy().isDifferential()
        || OptimizerSettings.COMPARE_ALONE.in(config)
        || StudySettings.FOLDS.find(config) != null) {
      session.checkpointTrained();
    }
  }
}
