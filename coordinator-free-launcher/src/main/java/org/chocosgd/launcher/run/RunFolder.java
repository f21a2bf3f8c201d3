package org.chocosgd.launcher.run;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.chocosgd.launcher.report.Report;
import org.chocosgd.worker.output.LostWorkers;
import org.chocosgd.worker.output.WorkerFolder;

/** The names of a launched run's files. */
public record RunFolder(Path path, int workers) {
  public static final String HOSTS = "hosts.json";

  public Path config() {
    return path.resolve("config.json");
  }

  public Path summary() {
    return path.resolve("summary.json");
  }

  public Path model() {
    return path.resolve("model.zip");
  }

  public Path report() {
    return path.resolve(Report.FILE);
  }

  /** Only a run over SSH has it. */
  Path hosts() {
    return path.resolve(HOSTS);
  }

  /** A run over SSH keeps its checkpoints on the hosts, so they cannot be seen from here. */
  boolean mayHaveCheckpoint() {
    return Files.exists(hosts())
        || restartsTogether()
        || IntStream.range(0, workers).anyMatch(rank -> worker(rank).hasCheckpoint());
  }

  /** Whether the workers run an unchanged script, which keeps its own checkpoints. */
  boolean restartsTogether() {
    return IntStream.range(0, workers)
        .anyMatch(
            rank ->
                LostWorkers.find(worker(rank)).filter(LostWorkers::restartTogether).isPresent());
  }

  Path lock() {
    return path.resolve(".lock");
  }

  public WorkerFolder worker(int rank) {
    return WorkerFolder.of(path, rank);
  }
}
