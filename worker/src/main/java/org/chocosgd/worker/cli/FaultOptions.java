package org.chocosgd.worker.cli;

import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.topology.Topologies;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say what to do about a lost worker or a diverging model. */
final class FaultOptions {
  @Option(
      names = "--on-peer-loss",
      paramLabel = "WHAT",
      description = "continue or stop (default: continue under choco, powergossip and dpsgd).")
  private @Nullable String onPeerLoss;

  @Option(
      names = "--drop-diverging",
      arity = "0..1",
      fallbackValue = "true",
      paramLabel = "on|off",
      converter = Values.Switch.class,
      preprocessor = Values.Switch.class,
      description = "Stop as soon as a classifier's loss runs away, though it might recover.")
  private boolean dropDiverging;

  @Option(
      names = "--checkpoint-every",
      paramLabel = "STEPS",
      converter = Values.Count.class,
      description = "The steps between checkpoints (default: about a minute's worth).")
  private @Nullable Integer checkpointEvery;

  @Option(
      names = "--min-workers",
      paramLabel = "N",
      converter = Values.Count.class,
      description = "With fewer workers, write a checkpoint and wait for the others (default: 1).")
  private int minWorkers = 1;

  @Option(
      names = "--max-workers",
      paramLabel = "N",
      converter = Values.Count.class,
      description =
          "Workers with a rank beyond the peer list and below N may join later (default: the number of workers).")
  private @Nullable Integer maxWorkers;

  /** How many ranks a run has that starts with this many workers. */
  int maxWorkers(int workers) {
    if (maxWorkers == null) {
      return workers;
    }
    if (maxWorkers < workers || maxWorkers > Topologies.MAX_WORKERS) {
      throw new BadInputException(
          "--max-workers must be from %d, the number of workers, to %d, not %d"
              .formatted(workers, Topologies.MAX_WORKERS, maxWorkers));
    }
    return maxWorkers;
  }

  /** Refuses a flag by which workers come or go, in a run that stops at the first loss. */
  static void requireCarryOn(String flag, Algorithm rule, boolean carryOn) {
    if (!rule.survivesLoss()) {
      throw new BadInputException(
          "--algorithm %s needs all its workers; %s goes with %s"
              .formatted(rule, flag, Algorithm.names(Algorithm::survivesLoss)));
    }
    if (!carryOn) {
      throw new BadInputException(
          "%s needs a run that goes on when its workers change; leave it out, or give --on-peer-loss continue"
              .formatted(flag));
    }
  }

  TrainingConfig.Faults resolve(Algorithm rule, int workers) {
    boolean carryOn =
        onPeerLoss == null
            ? rule.survivesLoss()
            : Values.choose("--on-peer-loss", onPeerLoss, "continue", "stop");
    if (carryOn && !rule.survivesLoss()) {
      throw new BadInputException(
          "--algorithm "
              + rule
              + " needs all its workers; --on-peer-loss continue goes with "
              + Algorithm.names(Algorithm::survivesLoss));
    }
    if (minWorkers > workers) {
      throw new BadInputException(
          "--min-workers must be at most %d, the number of workers, not %d"
              .formatted(workers, minWorkers));
    }
    int ranks = maxWorkers(workers);
    if (ranks > workers) {
      requireCarryOn("--max-workers " + ranks, rule, carryOn);
    }
    return new TrainingConfig.Faults(
        carryOn, Objects.requireNonNullElse(checkpointEvery, 0), dropDiverging, minWorkers, ranks);
  }
}
