package org.chocosgd.launcher.run;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.chocosgd.launcher.run.WorkerExit.Cause;
import org.chocosgd.worker.output.LostWorkers;
import org.chocosgd.worker.output.WorkerFolder;

/** One process of one worker, and its signs of life. */
final class WatchedWorker {
  private record Activity(Optional<Duration> processorTime, long logBytes, long metricsBytes) {}

  private final int rank;
  private final WorkerFolder folder;
  private final RunningWorker worker;
  private final Instant started;
  private Activity activity;
  private Duration silence = Duration.ZERO;
  private boolean trained;
  private Cause cause = Cause.BY_ITSELF;

  private WatchedWorker(int rank, WorkerFolder folder, Instant started, RunningWorker worker) {
    this.rank = rank;
    this.folder = folder;
    this.started = started;
    this.worker = worker;
    activity = readActivity();
  }

  static WatchedWorker start(WorkerStarter starter, int rank, WorkerFolder folder, boolean resume)
      throws IOException {
    // If this process dies at once, the summary of the one before must not be taken for its own.
    folder.forgetEnding();
    return new WatchedWorker(rank, folder, Instant.now(), starter.start(rank, resume));
  }

  int rank() {
    return rank;
  }

  /** Silence is counted in polls, so that suspending the whole run (Ctrl-Z) does not add to it. */
  Optional<WorkerExit> poll(Duration interval) {
    Activity now = readActivity();
    silence = now.equals(activity) ? silence.plus(interval) : Duration.ZERO;
    trained |= now.metricsBytes() > activity.metricsBytes();
    activity = now;
    OptionalInt exitCode = worker.exitCode();
    return exitCode.isPresent() ? Optional.of(end(exitCode.getAsInt())) : Optional.empty();
  }

  WorkerExit end(int exitCode) {
    return WorkerExit.read(rank, folder, started, cause, exitCode);
  }

  /** Whether it has written nothing, and used no processor time that we know of, for so long. */
  boolean isSilentFor(Duration time) {
    return silence.compareTo(time) > 0;
  }

  boolean showsProcessorTime() {
    return activity.processorTime().isPresent();
  }

  boolean hasTrained() {
    return trained;
  }

  /** The workers that this one goes on without. */
  List<Integer> leftBehind() {
    return LostWorkers.read(folder);
  }

  void tellEnded(int peer) {
    worker.tellEnded(peer);
  }

  void stop() {
    if (cause == Cause.BY_ITSELF) {
      cause = Cause.STOPPED;
      worker.stop();
    }
  }

  /** Only the first reason counts. */
  void kill(Cause why) {
    if (cause == Cause.BY_ITSELF || cause == Cause.STOPPED) {
      cause = why;
      worker.kill();
    }
  }

  boolean isKilled() {
    return cause == Cause.KILLED || cause == Cause.DISMISSED;
  }

  private Activity readActivity() {
    return new Activity(
        worker.processorTime(), folder.log().toFile().length(), folder.metrics().toFile().length());
  }
}
