package org.chocosgd.worker.learner.network;

import java.util.function.Consumer;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.settings.OptimizerSettings;
import org.chocosgd.worker.settings.ValueTypes;
import org.jspecify.annotations.Nullable;

/**
 * Carries out {@code --own-batch-size auto}. Now and then the workers compare their speeds, and
 * those that may change their batch give it the size at which all are busy for the same time in a
 * step.
 */
final class BatchSizeListener implements StepListener<NetworkLearner> {
  /** The most that {@code auto} makes of {@code --batch-size}. */
  private static final int MOST_TIMES = 4;

  /** Batch norm needs two rows. */
  private static final int FEWEST_ROWS = 2;

  /** A new size is compiled anew, so a small gain is not taken. */
  private static final double WORTH_A_CHANGE = 0.06;

  private static final int FIRST_INTERVAL = 8;
  private static final int LONGEST_INTERVAL = 512;

  /** The first steps with a new size pay for its compilation. */
  private static final int UNTIMED_STEPS = 2;

  private final int batchSize;
  private final boolean auto;
  private final Consumer<String> log;
  private @Nullable SpanningTree tree;
  private int interval;
  private int steps;
  private long busyNanos;

  BatchSizeListener(TrainingConfig config, Consumer<String> log) {
    this.log = log;
    batchSize = config.data().batchSize();
    auto = isAuto(config);
  }

  /** The rows of this worker's first step. */
  static int firstSize(TrainingConfig config) {
    return isAuto(config) ? config.data().batchSize() : OptimizerSettings.OWN_BATCH_SIZE.in(config);
  }

  /** The most rows that a batch of this worker has, in training or in a test. */
  static int capacity(TrainingConfig config) {
    int shared = config.data().batchSize();
    return isAuto(config)
        ? Math.min(MOST_TIMES, config.faults().maxWorkers()) * shared
        : Math.max(shared, firstSize(config));
  }

  private static boolean isAuto(TrainingConfig config) {
    return OptimizerSettings.OWN_BATCH_SIZE.in(config) == ValueTypes.AUTO;
  }

  /** All take part as soon as one of them wants it. */
  @Override
  public void onSegment(Session<? extends NetworkLearner> session, Segment segment) {
    tree = segment.tree().max(auto ? 1 : 0) > 0 ? segment.tree() : null;
    restart(FIRST_INTERVAL);
  }

  @Override
  public void afterStep(Session<? extends NetworkLearner> session, StepReport report) {
    if (tree == null) {
      return;
    }
    busyNanos += ++steps > UNTIMED_STEPS ? report.nanos() - report.waitNanos() : 0;
    if (steps == interval) {
      rebalance(session.replica(), tree, report.done());
      restart(Math.min(LONGEST_INTERVAL, interval + interval / 2));
    }
  }

  /**
   * Beside workers with a fixed batch, the slowest of those sets the time. Without any, the rows of
   * a step stay as many as {@code --batch-size} makes them.
   */
  private void rebalance(NetworkLearner replica, SpanningTree all, long nextStep) {
    replica.awaitRound();
    int rows = replica.batchSize();
    long nanos = Math.max(1, busyNanos / (steps - UNTIMED_STEPS));
    float speed = rows / (float) nanos;
    long slowestFixed = all.max(auto ? 0 : nanos);
    double wanted =
        slowestFixed > 0
            ? speed * (double) slowestFixed
            : batchSize * speed / all.average(new float[] {speed})[0];
    int next = (int) Math.min(replica.batchCapacity(), Math.max(FEWEST_ROWS, Math.round(wanted)));
    if (auto && Math.abs(next - rows) > WORTH_A_CHANGE * rows) {
      replica.resizeBatches(nextStep, next);
      log.accept(
          "--own-batch-size auto: %d rows in a step from step %d on".formatted(next, nextStep + 1));
    }
  }

  private void restart(int nextInterval) {
    interval = nextInterval;
    steps = 0;
    busyNanos = 0;
  }
}
