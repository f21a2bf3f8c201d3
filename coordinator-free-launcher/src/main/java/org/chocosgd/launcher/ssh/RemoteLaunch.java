package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.launcher.agent.AgentRequest;
import org.chocosgd.launcher.run.Console;
import org.chocosgd.launcher.run.RunFolder;
import org.chocosgd.launcher.run.WorkerStarter;
import org.chocosgd.launcher.ssh.ClusterCheck.CheckedHost;
import org.chocosgd.worker.cli.TrainingOptions;
import org.chocosgd.worker.output.Units;
import org.chocosgd.worker.run.Preflight;

/** A launch whose hosts all passed the check. Closing it ends its sessions. */
public final class RemoteLaunch implements AutoCloseable {
  private final Deployment deployment;
  private final Cluster cluster;
  private final List<CheckedHost> checkedHosts;
  private final TrainingConfig config;
  private final Console console;

  /** Checks the hosts, and gives them the build. */
  public RemoteLaunch(Deployment deployment, TrainingConfig config, Console console) {
    this.deployment = deployment;
    this.config = config;
    this.console = console;
    Preflight.checkSettings(config);
    cluster = new Cluster(deployment, console::notice);
    try {
      checkedHosts = new ClusterCheck(cluster, config, console).run();
    } catch (RuntimeException e) {
      cluster.close();
      throw e;
    }
  }

  /** Starts workers that end with this launcher. The run's config.json must be written. */
  public WorkerStarter starter(RunFolder run, TrainingOptions options) {
    FilesToCopy filesToCopy = prepare(run, options);
    return (rank, resume) ->
        RemoteWorker.start(cluster, filesToCopy, rank, resume, run.worker(rank), console);
  }

  /** Starts all workers and leaves them running, or else leaves none. */
  public void detach(RunFolder run, TrainingOptions options) {
    FilesToCopy filesToCopy = prepare(run, options);
    List<Optional<String>> problems =
        Parallel.each(cluster.size(), rank -> detach(filesToCopy, run, rank, options.resume()));
    if (cluster.tell(problems, console)) {
      cluster.tell(
          new WorkerPoll(cluster, run, AgentRequest.Task.STOP, console).problems(), console);
      throw new RunFailedException("not all workers started, so the others were stopped");
    }
    Path folder = run.path();
    console.notice("They run on their own now. To follow them and fetch the result, or to stop:");
    console.notice("  choco status " + Units.quoted(folder.toString()));
    console.notice("  choco stop " + Units.quoted(folder.toString()));
    console.underWay(run);
  }

  private void detach(FilesToCopy filesToCopy, RunFolder run, int rank, boolean resume)
      throws IOException {
    run.worker(rank).forgetEnding();
    cluster.ask(
        rank,
        channel -> {
          filesToCopy.send(channel, AgentRequest.Task.DETACH, rank, resume);
          return channel.receive();
        });
  }

  private FilesToCopy prepare(RunFolder run, TrainingOptions options) {
    deployment.write(run.path());
    console.notice(
        "Starting %s over SSH, with %s links, for %s"
            .formatted(
                Units.count(run.workers(), "worker"),
                options.insecure() ? "plain" : "encrypted",
                run.path()));
    return new FilesToCopy(cluster, checkedHosts, run, config, options);
  }

  /** For a run that has its model here, and so will never be resumed. */
  public void clearHosts() {
    cluster.removeRun();
  }

  @Override
  public void close() {
    cluster.close();
  }
}
