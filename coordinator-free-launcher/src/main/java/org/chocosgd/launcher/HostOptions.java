package org.chocosgd.launcher;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.launcher.ssh.Deployment;
import org.chocosgd.launcher.ssh.Host;
import org.chocosgd.launcher.ssh.HostsFile;
import org.chocosgd.worker.cli.TrainingOptions;
import org.chocosgd.worker.settings.Spread;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;

/**
 * The flags that say where and how workers are started. A resumed run has its first launch's hosts.
 */
final class HostOptions {
  @Option(
      names = "--hosts",
      paramLabel = "FILE",
      description = "Start a worker over SSH for each line: [user@]host[:port] [key=value]...")
  private @Nullable Path file;

  @Option(
      names = "--ssh-config",
      paramLabel = "FILE",
      description = "What ssh reads in place of ~/.ssh/config.")
  private @Nullable Path sshConfig;

  @Option(
      names = "--detach",
      description =
          "Leave the workers running on their hosts, for `choco status` and `choco stop`.")
  private boolean detach;

  @Option(
      names = "--max-restarts",
      paramLabel = "N",
      description =
          "How often each worker is restarted after it dies or freezes (default: 0). Under an unchanged PyTorch script, all workers restart together.")
  private int maxRestarts;

  private @Nullable Deployment earlier;

  /** The settings for as many workers as the hosts or the flags give. */
  record ConfigAndHosts(TrainingConfig config, List<Host> hosts) {}

  int maxRestarts() {
    return maxRestarts;
  }

  ConfigAndHosts size(TrainingOptions options, CommandSpec command) {
    if (maxRestarts < 0) {
      throw new BadInputException("--max-restarts must be 0 or more, not " + maxRestarts);
    }
    if (maxRestarts > 0 && detach) {
      throw new BadInputException(
          "it is the launcher that restarts workers; leave out --detach or --max-restarts");
    }
    List<Host> hosts = read(options);
    options.launchOn(hosts.isEmpty() ? Spread.ONE_MACHINE : Spread.MACHINES);
    int workers =
        hosts.isEmpty() ? WorkerCount.of(options.workers(), options.topology()) : hosts.size();
    if (command.commandLine().getParseResult().hasMatchedOption("--workers")
        && !Objects.equals(options.workers(), workers)) {
      throw new BadInputException(
          "--workers is %d but --hosts lists %d; leave --workers out, or give a host more with slots="
              .formatted(options.workers(), workers));
    }
    return new ConfigAndHosts(options.resolve(workers), hosts);
  }

  /** Known after {@link #size}. */
  boolean remote() {
    return file != null || earlier != null;
  }

  boolean detach() {
    return detach;
  }

  /** The workers' hosts in rank order; none for a run on this machine. */
  private List<Host> read(TrainingOptions options) {
    Path out = options.out();
    earlier = options.resume() && out != null ? Deployment.read(out).orElse(null) : null;
    List<Host> hosts =
        file != null ? HostsFile.read(file) : earlier != null ? earlier.hosts() : List.of();
    if (hosts.isEmpty() && (detach || sshConfig != null)) {
      throw new BadInputException((detach ? "--detach" : "--ssh-config") + " goes with --hosts");
    }
    if (sshConfig != null && !Files.isReadable(sshConfig)) {
      throw new BadInputException("cannot read --ssh-config " + sshConfig + "; check the path");
    }
    if (file != null
        && earlier == null
        && options.resume()
        && out != null
        && Files.exists(out.resolve("worker-0"))) {
      throw new BadInputException(
          "the run in " + out + " has its checkpoints on this machine; resume it without --hosts");
    }
    return hosts;
  }

  Optional<Deployment> deployment(List<Host> hosts, TrainingConfig config) {
    String sshFile = sshConfig == null ? null : sshConfig.toAbsolutePath().toString();
    return hosts.isEmpty()
        ? Optional.empty()
        : Optional.of(Deployment.of(hosts, sshFile, config.faults().carryOn(), earlier));
  }
}
