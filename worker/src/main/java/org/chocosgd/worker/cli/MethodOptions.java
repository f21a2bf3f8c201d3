package org.chocosgd.worker.cli;

import java.util.Objects;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say what the workers send, and to whom. */
final class MethodOptions {
  @Option(
      names = "--topology",
      completionCandidates = Choices.Graphs.class,
      paramLabel = "GRAPH",
      description =
          "ring (default), torus, complete, star, exponential, davis, or an edge-list file.")
  private String topology = "ring";

  @Option(
      names = "--algorithm",
      completionCandidates = Choices.Rules.class,
      paramLabel = "RULE",
      description =
          "choco (default), powergossip, dpsgd, dcd, ecd, deepsqueeze, allreduce, central or ef-sgd.")
  private String algorithm = "choco";

  @Option(
      names = "--compressor",
      completionCandidates = Choices.Compressors.class,
      paramLabel = "Q",
      description =
          "none, sign, top:A or random:A (the share kept), qsgd:B (bits), or lowrank:R for powergossip (default: what suits the algorithm; sign for choco).")
  private @Nullable String compressor;

  @Option(
      names = "--gamma",
      paramLabel = "G",
      description = "The consensus step size: a number, or auto (default).")
  private String gamma = "auto";

  @Option(
      names = "--gossip-every",
      paramLabel = "K",
      converter = Values.Count.class,
      description = "Exchange at every K-th step only (default: 1).")
  private int gossipEvery = 1;

  @Option(
      names = "--byte-budget",
      paramLabel = "SIZE",
      converter = Values.Size.class,
      description =
          "Finish once the busiest worker has sent this much, such as 1000MB (default: off).")
  private long byteBudget;

  String topology() {
    return topology;
  }

  /**
   * @param own a program's compressor, in the place of {@code --compressor}
   */
  TrainingConfig.Method resolve(@Nullable Compressor own) {
    Algorithm rule = Algorithm.parse(algorithm);
    Compressor parsed =
        own != null
            ? own
            : Compressor.parse(Objects.requireNonNullElse(compressor, rule.defaultCompressor()));
    rule.check(parsed, gossipEvery);
    compressor = parsed.spec();
    return new TrainingConfig.Method(
        algorithm, topology, compressor, Values.gamma(gamma), gossipEvery, byteBudget);
  }
}
