package org.chocosgd.worker.start;

import static org.chocosgd.worker.settings.ExecutionSettings.THREADS;
import static org.chocosgd.worker.settings.MethodSettings.WORKERS;
import static org.chocosgd.worker.settings.StartSettings.INSECURE;
import static org.chocosgd.worker.settings.StartSettings.TLS;

import java.nio.file.Path;
import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Directory;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.keys.RunKeys;
import org.chocosgd.worker.learner.Placement;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.settings.FaultSettings;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.transport.PeerList;
import org.chocosgd.worker.transport.Rendezvous;
import org.chocosgd.worker.transport.SharedFolder;
import org.jspecify.annotations.Nullable;

/**
 * Which worker this is and where the others are, as the flags of the same names say it.
 *
 * @param job what a scheduler says in place of {@code --rank}
 * @param launchedRun the id that a launcher gave the run; empty for a worker started by hand
 */
public record PlacementRequest(
    @Nullable Integer rank,
    @Nullable SchedulerJob job,
    @Nullable String peers,
    @Nullable Path rendezvous,
    @Nullable String bind,
    String launchedRun,
    @Nullable SiteRequest site) {

  /**
   * How a worker protects its links. Reads and checks its keys, if it has any.
   *
   * @param settings with the number of workers
   */
  public static LinkSecurity security(Settings settings, int rank) {
    if (settings.isGiven(TLS)) {
      return RunKeys.load(settings.get(TLS), rank, FaultSettings.maxWorkers(settings));
    }
    return settings.get(INSECURE) ? LinkSecurity.Plain.ANYWHERE : LinkSecurity.Plain.ON_LOOPBACK;
  }

  /**
   * Checks the rank against the number of workers, and reads its keys.
   *
   * @param workersTyped whether {@code --workers} was on the command line, not just in a file
   */
  public Placement place(Settings settings, boolean workersTyped) {
    if (site != null) {
      refuseBesideSites("--rank", rank != null);
      refuseBesideSites("--peers", peers != null);
      refuseBesideSites("--rendezvous", rendezvous != null);
      refuseBesideSites("--tls", settings.isGiven(TLS));
      refuseBesideSites("--insecure", settings.get(INSECURE));
      return site.place(settings, workersTyped, bind == null ? null : Address.parseBind(bind));
    }
    Integer own = job == null ? rank : Integer.valueOf(job.rank());
    if (own == null) {
      throw new BadInputException("a worker needs --rank, unless srun or mpirun starts it");
    }
    Directory directory = directory(settings);
    int size = directory.size();
    String source = peers != null ? "--peers lists " + size : "the scheduler started " + size;
    if (job != null && job.size() != size) {
      throw new BadInputException(
          "the scheduler started %d workers but %s; make them agree".formatted(job.size(), source));
    }
    if (workersTyped && settings.get(WORKERS) != size) {
      throw new BadInputException(
          "--workers is %d but %s; leave --workers out".formatted(settings.get(WORKERS), source));
    }
    Settings sized = settings.with(WORKERS, size);
    checkRank(own, size, FaultSettings.maxWorkers(sized));
    int cores = Runtime.getRuntime().availableProcessors();
    int share = job != null ? job.threads() : Math.max(1, cores / directory.workersBeside(own));
    return new Placement(
        own,
        directory,
        job != null && peers == null ? job.id() : launchedRun,
        Objects.requireNonNullElse(settings.find(THREADS), share),
        security(sized, own));
  }

  /** The run's folder when {@code --out} names none. The workers of a job choose the same. */
  public Path defaultOut() {
    return job == null || job.id().isEmpty()
        ? RunFolders.fresh()
        : Path.of("runs", "job-" + job.id());
  }

  private static void refuseBesideSites(String flag, boolean given) {
    if (given) {
      throw new BadInputException(
          "the cards in --sites give the ranks, the addresses and the keys; leave "
              + flag
              + " out");
    }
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

  private Directory directory(Settings settings) {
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
    Integer size = job == null ? settings.find(WORKERS) : Integer.valueOf(job.size());
    if (size == null) {
      throw new BadInputException(
          "--rendezvous needs --workers, unless srun or mpirun starts them");
    }
    // With a folder for each job, none can meet the addresses of another, earlier or at once.
    Path folder =
        job == null || job.id().isEmpty() ? rendezvous : rendezvous.resolve("job-" + job.id());
    boolean mayLeave = settings.isGiven(TLS) || settings.get(INSECURE);
    boolean oneMachine = !launchedRun.isEmpty() || (job == null ? !mayLeave : job.oneMachine());
    return oneMachine && listen == null
        ? new Rendezvous(folder, size)
        : new SharedFolder(folder, size, listen);
  }
}
