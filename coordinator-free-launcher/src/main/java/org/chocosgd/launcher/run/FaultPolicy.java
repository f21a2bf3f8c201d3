package org.chocosgd.launcher.run;

import java.time.Duration;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.settings.FaultSettings;

/**
 * What the launcher does about a worker that dies or freezes.
 *
 * @param carryOn whether the others go on without it
 * @param maxRestarts for each worker
 * @param minWorkers fewer than so many do not train
 */
public record FaultPolicy(
    boolean carryOn, int maxRestarts, int minWorkers, Duration peerTimeout, Duration joinTimeout) {
  /** A worker that waits writes only one line of metrics a second. */
  private static final double SHORTEST_SILENCE_SECONDS = 2;

  private static final double LONGEST_SILENCE_SECONDS = 1e9;

  public static FaultPolicy of(TrainingConfig config, int maxRestarts) {
    return new FaultPolicy(
        config.faults().carryOn(),
        maxRestarts,
        config.faults().minWorkers(),
        silence(FaultSettings.PEER_TIMEOUT.in(config)),
        silence(FaultSettings.JOIN_TIMEOUT.in(config)));
  }

  private static Duration silence(double seconds) {
    double bounded = Math.min(LONGEST_SILENCE_SECONDS, Math.max(SHORTEST_SILENCE_SECONDS, seconds));
    return Duration.ofMillis((long) (1000 * bounded));
  }
}
