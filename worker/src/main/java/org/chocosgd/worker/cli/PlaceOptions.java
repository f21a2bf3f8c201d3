package org.chocosgd.worker.cli;

import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.train.Placement;
import org.chocosgd.worker.transport.Address;
import org.chocosgd.worker.transport.Directory;
import org.chocosgd.worker.transport.PeerList;
import org.chocosgd.worker.transport.Rendezvous;
import org.chocosgd.worker.transport.SharedFolder;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say which worker this is and where the others are. A scheduler may say some. */
final class PlaceOptions {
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
          "Where to listen, such as 0.0.0.0 behind port forwarding (default: this worker's entry in --peers).")
  private @Nullable String bind;

  @Option(names = "--launched-run", hidden = true)
  private String launchedRun = "";

  private @Nullable Job job;

  boolean launched() {
    return !launchedRun.isEmpty();
  }

  /**
   * @param workersTyped whether {@code --workers} was on the command line, not just in a file
   */
  Placement place(TrainingOptions options, boolean workersTyped, Map<String, String> environment) {
    int cores = Runtime.getRuntime().availableProcessors();
    // A launcher may itself run under a scheduler, and its workers then inherit the variables.
    job = rank == null ? Job.of(environment, cores).orElse(null) : null;
    Integer own = job == null ? rank : Integer.valueOf(job.rank());
    if (own == null) {
      throw new BadInputException("a worker needs --rank, unless srun or mpirun starts it");
    }
    Directory directory = directory(options);
    int size = directory.size();
    String source = peers != null ? "--peers lists " + size : "the scheduler started " + size;
    if (job != null && job.size() != size) {
      throw new BadInputException(
          "the scheduler started %d workers but %s; make them agree".formatted(job.size(), source));
    }
    if (workersTyped && !Objects.equals(options.workers(), size)) {
      throw new BadInputException(
          "--workers is %d but %s; leave --workers out".formatted(options.workers(), source));
    }
    checkRank(own, size, options.maxWorkers(size));
    int share = job != null ? job.threads() : Math.max(1, cores / directory.workersBeside(own));
    return new Placement(
        own,
        directory,
        job != null && peers == null ? job.id() : launchedRun,
        Objects.requireNonNullElse(options.threads(), share),
        options.security(own, size));
  }

  private void checkRank(int own, int size, int ranks) {
    if (own < 0 || own >= ranks) {
      String limit = ranks == size ? "for " + size + " workers" : "under --max-workers " + ranks;
      throw new BadInputException(
          "--rank must be from 0 to %d %s, not %d".formatted(ranks - 1, limit, own));
    }
    if (own >= size && peers != null && (bind == null || Address.parseBind(bind).port() == 0)) {
      throw new BadInputException(
          "--peers has no entry for rank %d; give --bind HOST:PORT with an address at which the others can reach it"
              .formatted(own));
    }
  }

  /** The run's folder when {@code --out} names none. The workers of a job choose the same. */
  Path defaultOut() {
    return job == null || job.id().isEmpty()
        ? RunFolders.fresh()
        : Path.of("runs", "job-" + job.id());
  }

  private Directory directory(TrainingOptions options) {
    Address listen = bind == null ? null : Address.parseBind(bind);
    if (peers != null && rendezvous != null) {
      throw new BadInputException("give either --peers or --rendezvous, not both");
    }
    if (peers != null) {
      return PeerList.parse(peers).listeningOn(listen);
    }
    if (rendezvous == null) {
      throw new BadInputException(
          "a worker needs --peers with every worker's address, such as hostA:7000,hostB:7000, or --rendezvous with a folder that all share");
    }
    Integer size = job == null ? options.workers() : Integer.valueOf(job.size());
    if (size == null) {
      throw new BadInputException(
          "--rendezvous needs --workers, unless srun or mpirun starts them");
    }
    // With a folder for each job, none can meet the addresses of another, earlier or at once.
    Path folder =
        job == null || job.id().isEmpty() ? rendezvous : rendezvous.resolve("job-" + job.id());
    boolean mayLeave = options.tls() != null || options.insecure();
    boolean oneMachine = launched() || (job == null ? !mayLeave : job.oneMachine());
    return oneMachine && listen == null
        ? new Rendezvous(folder, size)
        : new SharedFolder(folder, size, listen);
  }
}
