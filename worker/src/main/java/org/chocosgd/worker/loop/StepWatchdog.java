package org.chocosgd.worker.loop;

import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Units;

/**
 * Names a worker whose own step does not end. Its heartbeats go on, so its peers would wait in
 * silence. It looks once a second from a thread of its own, and costs a step nothing.
 */
public final class StepWatchdog implements AutoCloseable {
  private static final int MANY_TIMES = 20;
  private static final double SHORTEST_SECONDS = 10;

  private final String worker;
  private final double patience;
  private final Consumer<String> trouble;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(DaemonThreads.named("choco-watchdog"));

  private long steps = -1;

  /** Counted in looks, so that suspending the run (Ctrl-Z) does not add to it. */
  private long seconds;

  private long reportedAt;
  private long longestEnded;

  StepWatchdog(String worker, double peerTimeout, Consumer<String> trouble) {
    this.worker = worker;
    this.patience = Math.max(SHORTEST_SECONDS, peerTimeout);
    this.trouble = trouble;
  }

  /**
   * Begins to watch.
   *
   * @param worker what the lines call this worker
   * @param inOwnStep whether the worker is in a step, and there not waiting for a peer
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The looks end with the executor.
  public static StepWatchdog start(
      String worker,
      double peerTimeout,
      Consumer<String> trouble,
      Supplier<Summary.Effort> progress,
      BooleanSupplier inOwnStep) {
    StepWatchdog watchdog = new StepWatchdog(worker, peerTimeout, trouble);
    watchdog.timer.scheduleWithFixedDelay(
        () -> {
          Summary.Effort effort = progress.get();
          watchdog.look(effort.steps(), effort.stepMs() / 1e3, inOwnStep);
        },
        1,
        1,
        TimeUnit.SECONDS);
    return watchdog;
  }

  /**
   * A second has passed.
   *
   * @param usualSeconds of a step; 0 before this process has ended one
   */
  void look(long stepsDone, double usualSeconds, BooleanSupplier inOwnStep) {
    if (stepsDone != steps) {
      if (reportedAt > 0) {
        trouble.accept("%s has ended step %d, and goes on".formatted(worker, steps + 1));
      }
      // A script may test or save in every hundredth step, which is news only once.
      longestEnded = Math.max(longestEnded, seconds);
      steps = stepsDone;
      seconds = 0;
      reportedAt = 0;
    } else if (inOwnStep.getAsBoolean() && (double) ++seconds >= limit(usualSeconds)) {
      reportedAt = seconds;
      trouble.accept(
          "%s has been in step %d for %s, %s; it waits for no peer, so check its machine's load, memory and data, or end it"
              .formatted(
                  worker,
                  steps + 1,
                  Units.duration((double) seconds),
                  usualSeconds == 0
                      ? "its first"
                      : "where a step usually takes " + Units.digits(usualSeconds, 2) + " s"));
    }
  }

  /** A first step also compiles and warms up. */
  private double limit(double usualSeconds) {
    double usual = usualSeconds == 0 ? 2 * patience : Math.max(patience, MANY_TIMES * usualSeconds);
    return Math.max(usual, (double) Math.max(2 * longestEnded, 4 * reportedAt));
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }
}
