package org.chocosgd.launcher.report;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.LostWorkers;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;

/** Run folders that would take days to train. */
final class MadeUpRuns {
  private MadeUpRuns() {}

  /** An unfinished run of a million steps. Worker 5 is lost halfway. */
  static Path write(Path run, int workers, String topology, int lines, double pace)
      throws IOException {
    Files.createDirectories(run);
    JsonFiles.write(
        run.resolve("config.json"),
        new TreeMap<>(
            Map.of(
                "workers",
                workers,
                "topology",
                topology,
                "algorithm",
                "choco",
                "compressor",
                "sign",
                "model",
                "mlp",
                "data",
                run.getFileName().toString(),
                "lr",
                pace / 10,
                "eval_averaged",
                true)));
    Graph graph = Topologies.create(topology, workers);
    for (int rank = 0; rank < workers; rank++) {
      WorkerFolder folder = WorkerFolder.of(run, rank);
      Files.createDirectories(folder.path());
      JsonFiles.write(
          folder.lost(), new LostWorkers(1, workers > 5 ? List.of(5) : List.of(), false));
      try (Writer out = Files.newBufferedWriter(folder.metrics())) {
        for (int line = 1; line <= (rank == 5 ? lines / 2 : lines); line++) {
          out.write(
              JsonFiles.toLine(
                      line(
                          1_000_000L * line / lines,
                          line % (lines / 20) == 0,
                          pace,
                          graph.neighbours(rank)))
                  + "\n");
        }
      }
    }
    return run;
  }

  static MetricsLine line(long step, boolean tested, double pace, int[] neighbours) {
    double loss = 0.3 + 2 / (1 + pace * (double) step / 3e4);
    double accuracy = 1 - loss / 2.6;
    long sent = Math.round(1000 * pace) * step;
    double seconds = (double) step / 100;
    return new MetricsLine(
        1,
        step,
        1_000_000,
        (double) step / 5e4,
        20,
        tested,
        loss,
        accuracy,
        0.1,
        sent * neighbours.length,
        seconds,
        seconds / 2,
        seconds / 3,
        seconds / 10,
        0,
        tested
            ? Arrays.stream(neighbours)
                .boxed()
                .collect(Collectors.toMap(peer -> peer, peer -> sent))
            : null,
        null,
        0,
        tested
            ? new Summary.Result(
                accuracy - 0.03,
                null,
                loss + 0.1,
                accuracy - 0.01,
                null,
                loss,
                null,
                null,
                loss - 0.29,
                null,
                null)
            : Summary.Result.NONE);
  }
}
