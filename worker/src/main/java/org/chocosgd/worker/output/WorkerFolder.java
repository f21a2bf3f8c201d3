package org.chocosgd.worker.output;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The names of one worker's files. */
public record WorkerFolder(Path path) {
  public static final String CRASH_REPORT = "jvm-crash.log";

  public static WorkerFolder of(Path run, int rank) {
    return new WorkerFolder(run.resolve("worker-" + rank));
  }

  public Path pid() {
    return path.resolve("pid");
  }

  public Path log() {
    return path.resolve("log.txt");
  }

  public Path config() {
    return path.resolve("config.json");
  }

  public Path metrics() {
    return path.resolve("metrics.jsonl");
  }

  public Path checkpoints() {
    return path.resolve("checkpoints");
  }

  public boolean hasCheckpoint() {
    String[] names = checkpoints().toFile().list((parent, name) -> name.endsWith(".ckpt"));
    return names != null && names.length > 0;
  }

  /** It exists only while a script's state is on its way to or from a checkpoint or a peer. */
  public Path scriptState() {
    return path.resolve(".script-state");
  }

  /** The steps that count against the privacy budget. */
  public Path privacy() {
    return path.resolve("privacy.json");
  }

  /** The record of what left this site. */
  public Path sent() {
    return path.resolve("sent.json");
  }

  /** With whom this site has taken each masked sum. */
  public Path sums() {
    return path.resolve("sums.json");
  }

  public Path lost() {
    return path.resolve("lost.json");
  }

  public Path summary() {
    return path.resolve("summary.json");
  }

  public Path model() {
    return path.resolve("model.zip");
  }

  /** The model of an earlier process, where a resumed run has ended without some workers. */
  public Path earlierModel() {
    return path.resolve("earlier-model.zip");
  }

  /** This worker's local model before the final average, under {@code --keep-local-models}. */
  public Path localModel() {
    return path.resolve("local-model.zip");
  }

  /** What a JVM leaves when it crashes. */
  public Path crashReport() {
    return path.resolve(CRASH_REPORT);
  }

  /** Removes what an earlier process said at its end, lest it be taken for the next one's. */
  public void forgetEnding() throws IOException {
    Files.deleteIfExists(summary());
    Files.deleteIfExists(lost());
    Files.deleteIfExists(scriptState());
  }
}
