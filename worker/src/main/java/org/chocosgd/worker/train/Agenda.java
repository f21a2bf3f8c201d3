package org.chocosgd.worker.train;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Notices;
import org.chocosgd.proto.Notice;
import org.chocosgd.worker.checkpoint.Checkpoints;

/** Calls for, and finds, what all workers of one view must do before the same step. */
final class Agenda {
  enum Item {
    NOTHING,
    CHECKPOINT,
    PAUSE,
    FINISH
  }

  private static final long CHECKPOINT_NANOS = TimeUnit.MINUTES.toNanos(1);

  private final Notices notices;
  private final Checkpoints checkpoints;
  private final ByteBudget budget;
  private final AtomicBoolean stopWanted;
  private final int gossipEvery;
  private final int checkpointEvery;
  private final int reach;
  private final boolean keepsTime;
  private long lastCheckpointCall = System.nanoTime();
  private boolean pauseCalled;
  private long finishStep;

  /**
   * @param reach the rounds that a notice takes to reach everyone
   * @param leader whether this is the one worker whose clock times the checkpoints
   */
  Agenda(
      TrainingConfig config,
      Notices notices,
      Checkpoints checkpoints,
      ByteBudget budget,
      AtomicBoolean stopWanted,
      int reach,
      boolean leader) {
    this.notices = notices;
    this.checkpoints = checkpoints;
    this.budget = budget;
    this.stopWanted = stopWanted;
    this.reach = reach;
    gossipEvery = config.method().gossipEvery();
    checkpointEvery = config.faults().checkpointEvery();
    keepsTime = leader && checkpointEvery == 0;
  }

  /** The step before which this worker has called for the end, or 0. */
  long finishStep() {
    return finishStep;
  }

  /** Does nothing for step 0. */
  void callForFinish(long step) {
    finishStep = step;
    if (step > 0) {
      notices.announce(Notice.Kind.KIND_FINISH, step);
    }
  }

  Item before(long step) {
    makeCalls(step);
    if (notices.isDue(Notice.Kind.KIND_KEEP_CHECKPOINTS, step)) {
      checkpoints.pin();
    }
    if (notices.isDue(Notice.Kind.KIND_FINISH, step) || step >= budget.mostSteps()) {
      return Item.FINISH;
    }
    if (notices.isDue(Notice.Kind.KIND_PAUSE, step)) {
      stopWanted.set(true);
      return Item.PAUSE;
    }
    boolean periodic = checkpointEvery > 0 && step > 0 && step % checkpointEvery == 0;
    return periodic || notices.isDue(Notice.Kind.KIND_CHECKPOINT, step)
        ? Item.CHECKPOINT
        : Item.NOTHING;
  }

  private void makeCalls(long step) {
    if (finishStep == 0 && step % gossipEvery == 0 && budget.isReached(step / gossipEvery, reach)) {
      callForFinish(horizon(step));
    }
    if (!pauseCalled && stopWanted.get()) {
      pauseCalled = true;
      notices.announce(Notice.Kind.KIND_PAUSE, horizon(step));
    }
    if (keepsTime && System.nanoTime() - lastCheckpointCall > CHECKPOINT_NANOS) {
      lastCheckpointCall = System.nanoTime();
      notices.announce(Notice.Kind.KIND_CHECKPOINT, horizon(step));
    }
    if (checkpoints.takeFailure()) {
      notices.announce(Notice.Kind.KIND_KEEP_CHECKPOINTS, horizon(step));
    }
  }

  /** The first step before which all have heard of a notice that is given before this one. */
  private long horizon(long step) {
    long nextRound = (step + gossipEvery - 1) / gossipEvery;
    return (nextRound + reach - 1) * gossipEvery + 1;
  }
}
