package org.chocosgd.worker.loop;

import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Notices;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Notice;
import org.jspecify.annotations.Nullable;

/**
 * Ends the steps after the last one or when the byte budget is spent, and pauses them on request.
 */
public final class StopListener implements StepListener<Learner> {
  private final TrainingConfig config;
  private final Notices notices;
  private final LongSupplier bytesSent;
  private final Consumer<String> log;
  private volatile boolean pauseWanted;
  private @Nullable ByteBudget budget;
  private @Nullable Announcer announcer;
  private boolean pauseCalled;
  private long finishStep;

  public StopListener(
      TrainingConfig config, Notices notices, LongSupplier bytesSent, Consumer<String> log) {
    this.config = config;
    this.notices = notices;
    this.bytesSent = bytesSent;
    this.log = log;
  }

  /** Any thread may ask. */
  public void requestPause() {
    pauseWanted = true;
  }

  /** The step before which this worker has called for the end, or 0. */
  public long finishStep() {
    return finishStep;
  }

  @Override
  public void onSegment(Session<? extends Learner> session, Segment segment) {
    if (budget == null) {
      budget = ByteBudget.of(config, session.replica().layout(), bytesSent);
    }
    announcer = Announcer.of(config, notices, segment, session.replica());
    pauseCalled = false;
    finishStep = segment.exactTotals().map(Checkpoint.Totals::getFinishStep).orElse(0L);
    if (finishStep > 0) {
      notices.announce(Notice.Kind.KIND_FINISH, finishStep);
    }
  }

  @Override
  public void beforeStep(Session<? extends Learner> session) {
    long step = session.step();
    if (step >= session.replica().plan().steps()) {
      session.finishTraining();
      return;
    }
    ByteBudget limit = Objects.requireNonNull(budget);
    makeCalls(Objects.requireNonNull(announcer), limit, step);
    if (notices.isDue(Notice.Kind.KIND_FINISH, step) || step >= limit.mostSteps()) {
      if (config.method().byteBudget() > 0) {
        log.accept("--byte-budget is used up after " + step + " steps");
      }
      session.replica().endEarly(step);
      session.finishTraining();
    } else if (notices.isDue(Notice.Kind.KIND_PAUSE, step)) {
      pauseWanted = true;
      session.pause();
    }
  }

  private void makeCalls(Announcer all, ByteBudget limit, long step) {
    int every = config.method().gossipEvery();
    if (finishStep == 0 && limit.limit() > 0 && step % every == 0) {
      // The count must not depend on how far a fragment's round has come.
      all.learner().awaitRound();
      if (limit.isReached(step / every, config.method().fragments() > 1 ? 0 : all.reach())) {
        finishStep = all.announce(Notice.Kind.KIND_FINISH, step);
      }
    }
    if (pauseWanted && !pauseCalled) {
      pauseCalled = true;
      all.announce(Notice.Kind.KIND_PAUSE, step);
    }
  }
}
