package org.chocosgd.worker.cli;

import java.nio.file.Path;
import java.util.Map;
import org.chocosgd.worker.start.PlacementRequest;
import org.chocosgd.worker.start.SchedulerJob;
import org.chocosgd.worker.start.SiteRequest;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that say which worker this is and where the others are. A scheduler may say some. */
final class PlacementOptions {
  @Option(
      names = "--rank",
      paramLabel = "I",
      description = "This worker's place in the peer list, from 0 (default: from srun or mpirun).")
  private @Nullable Integer rank;

  @Option(
      names = "--peers",
      paramLabel = "LIST",
      description =
          "Every worker's host:port in rank order, with commas, or a file with one on each line.")
  private @Nullable String peers;

  @Option(
      names = "--rendezvous",
      paramLabel = "DIR",
      description = "In place of --peers: a folder that all workers share, to swap addresses in.")
  private @Nullable Path rendezvous;

  @Option(
      names = "--bind",
      paramLabel = "HOST[:PORT]",
      description =
          "Where to listen, such as 0.0.0.0 behind port forwarding (default: this worker's entry in --peers, or its card's port).")
  private @Nullable String bind;

  @Mixin private SiteOptions site = new SiteOptions();

  @Option(names = "--launched-run", hidden = true)
  private String launchedRun = "";

  boolean launched() {
    return !launchedRun.isEmpty();
  }

  PlacementRequest request(Map<String, String> environment) {
    int cores = Runtime.getRuntime().availableProcessors();
    // A launcher may itself run under a scheduler, and its workers then inherit the variables.
    SiteRequest own = site.request();
    SchedulerJob job =
        rank == null && own == null ? SchedulerJob.of(environment, cores).orElse(null) : null;
    return new PlacementRequest(rank, job, peers, rendezvous, bind, launchedRun, own);
  }
}
