package org.chocosgd.worker.cli;

import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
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

  TrainingConfig.Faults resolve(Algorithm rule) {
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
    return new TrainingConfig.Faults(
        carryOn, Objects.requireNonNullElse(checkpointEvery, 0), dropDiverging);
  }
}
