package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.launcher.agent.AgentChannel;
import org.chocosgd.launcher.agent.AgentMessage;
import org.chocosgd.launcher.agent.FileReceiver;
import org.chocosgd.launcher.run.Console;
import org.chocosgd.worker.output.WorkerFolder;

/** The hosts of one run, and the sessions that can be had with them. */
final class Cluster implements AutoCloseable {
  /** A request to an agent, up to its last answer. */
  interface Request {
    AgentMessage on(AgentChannel channel) throws IOException;
  }

  private final Deployment deployment;
  private final Ssh ssh;
  private final BuildJars build = BuildJars.current();
  private final HostInstaller installer;

  Cluster(Deployment deployment, Consumer<String> notices) {
    this.deployment = deployment;
    this.ssh = new Ssh(deployment.sshConfig());
    this.installer = new HostInstaller(ssh, build, deployment, notices);
  }

  int size() {
    return deployment.hosts().size();
  }

  Host host(int rank) {
    return deployment.hosts().get(rank);
  }

  /** Such as "worker 2 on gpu-3". */
  String describe(int rank) {
    return "worker " + rank + " on " + host(rank).machine();
  }

  /** What the worker's peers dial. */
  String address(int rank) throws IOException {
    String given = host(rank).address();
    return given != null ? given : ssh.hostName(host(rank));
  }

  /**
   * Runs a task for each rank whose host can run this build, and returns by rank what went wrong.
   */
  List<Optional<String>> withEachWorker(Parallel.HostTask hostTask) {
    List<Host> hosts = deployment.hosts().stream().distinct().toList();
    List<Optional<String>> unfit = Parallel.each(hosts.size(), i -> installer.equip(hosts.get(i)));
    return Parallel.each(
        size(),
        rank -> {
          Optional<String> problem = unfit.get(hosts.indexOf(host(rank)));
          if (problem.isPresent()) {
            throw new IOException(problem.get());
          }
          hostTask.run(rank);
        });
  }

  /** Shows the problems of each rank, and returns whether there were any. */
  boolean tell(List<Optional<String>> problems, Console console) {
    for (int rank = 0; rank < size(); rank++) {
      String who = describe(rank) + ": ";
      problems.get(rank).stream()
          .flatMap(String::lines)
          .forEach(line -> console.trouble(who + line));
    }
    return problems.stream().anyMatch(Optional::isPresent);
  }

  /** A session with an agent that waits for its request. */
  SshSession agent(int rank) throws IOException {
    Host host = host(rank);
    return ssh.open(
        host, ShellScripts.agent(host, deployment.launcherDir(), build.names(), deployment.id()));
  }

  /** Makes one request in a session of its own. */
  AgentMessage ask(int rank, Request request) throws IOException {
    try (SshSession session = agent(rank)) {
      try {
        return request.on(session.channel());
      } catch (IOException e) {
        throw session.explain(e);
      }
    }
  }

  /** Removes the run's folder, with its keys and checkpoints, from the hosts that answer. */
  void removeRun() {
    List<Host> hosts = deployment.hosts().stream().distinct().toList();
    Parallel.each(
        hosts.size(),
        i -> ssh.open(hosts.get(i), ShellScripts.remove(hosts.get(i), deployment.id())).close());
  }

  /** Writes a worker's files into its folder here, and names its host in what goes wrong. */
  FileReceiver receiver(int rank, WorkerFolder folder, Console console) {
    return FileReceiver.ofWorker(
        folder.path(), text -> console.trouble(describe(rank) + ": " + text));
  }

  @Override
  public void close() {
    ssh.close();
  }
}
