package org.chocosgd.worker.fuzz;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.chocosgd.worker.check.CheckTarget;
import org.chocosgd.worker.checkpoint.CheckpointTarget;
import org.chocosgd.worker.keys.KeyExchangeTarget;
import org.chocosgd.worker.keys.SitesTarget;
import org.chocosgd.worker.transport.FrameTarget;

/** Jazzer's entry point, which scripts/fuzz runs. */
public final class Fuzzer {
  private static FuzzTarget target;

  private Fuzzer() {}

  static FuzzTarget named(String name) {
    return switch (name) {
      case "frames" -> new FrameTarget();
      case "checkpoint" -> new CheckpointTarget();
      case "sites" -> new SitesTarget();
      case "mask-keys" -> new KeyExchangeTarget();
      case "check" -> new CheckTarget();
      default -> new CodecTarget(name);
    };
  }

  /** Takes the target's name, and the folder of its corpus, which gets the seeds. */
  public static void fuzzerInitialize(String[] args) throws IOException {
    target = named(args[0]);
    List<byte[]> seeds = target.seeds();
    for (int i = 0; i < seeds.size(); i++) {
      Files.write(Path.of(args[1], "seed-" + i), seeds.get(i));
    }
  }

  public static void fuzzerTestOneInput(byte[] input) {
    target.accepts(input);
  }
}
