package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.link.Address;
import org.chocosgd.launcher.agent.AgentMessage;
import org.chocosgd.launcher.agent.AgentMessage.Kind;
import org.chocosgd.launcher.agent.AgentRequest;
import org.chocosgd.launcher.run.Console;
import org.chocosgd.worker.data.table.read.TableOptions;

/** Checks all hosts before any worker starts, and tells every problem in one go. */
final class ClusterCheck {
  /** A host that passed the check: where its peers are to dial it, and the cores there. */
  record CheckedHost(Address address, int cores) {}

  private final Cluster cluster;
  private final TrainingConfig config;
  private final Console console;

  ClusterCheck(Cluster cluster, TrainingConfig config, Console console) {
    this.cluster = cluster;
    this.config = config;
    this.console = console;
  }

  /** In rank order. */
  List<CheckedHost> run() {
    if (config.data().table().schema() != null) {
      // A fault in the schema is this machine's, and is told once.
      TableOptions.of(config.data(), 0);
    }
    CheckedHost[] checkedHosts = new CheckedHost[cluster.size()];
    List<Optional<String>> outcomes =
        cluster.withEachWorker(rank -> checkedHosts[rank] = check(rank));
    Map<String, List<Integer>> ranksByProblem = new LinkedHashMap<>();
    for (int rank = 0; rank < checkedHosts.length; rank++) {
      for (String problem : outcomes.get(rank).stream().flatMap(String::lines).toList()) {
        String line = cluster.host(rank).machine() + ": " + problem;
        ranksByProblem.computeIfAbsent(line, key -> new ArrayList<>()).add(rank);
      }
    }
    if (!ranksByProblem.isEmpty()) {
      ranksByProblem.forEach(
          (line, ranks) -> console.trouble(SiteNames.NONE.workers(ranks, ", ") + " on " + line));
      throw new BadInputException(
          "%d of %d workers cannot start, so none was started"
              .formatted(
                  outcomes.stream().filter(Optional::isPresent).count(), checkedHosts.length));
    }
    requireDiallable(List.of(checkedHosts));
    return List.of(checkedHosts);
  }

  private CheckedHost check(int rank) throws IOException {
    Host host = cluster.host(rank);
    String address = cluster.address(rank);
    Address bind = host.bind() == null ? new Address(address, 0) : HostsFile.place(host.bind());
    int wanted = bind.port() != 0 ? bind.port() : host.port();
    AgentRequest.Check check =
        new AgentRequest.Check(
            config.runsScript() ? null : config.data(), config.workers(), bind.host(), wanted);
    String columnsFile = check.columnsFile();
    AgentMessage answer =
        cluster.ask(
            rank,
            channel -> {
              channel.send(new AgentRequest(AgentRequest.Task.CHECK, rank, check, null));
              if (columnsFile != null) {
                channel.sendWhole(AgentRequest.Check.COLUMNS_FILE, Path.of(columnsFile));
                channel.send(AgentMessage.of(Kind.GO));
              }
              AgentMessage message = channel.receive();
              for (; message.kind() == Kind.NOTICE; message = channel.receive()) {
                console.notice(host.machine() + ": " + message.text());
              }
              return message;
            });
    if (answer.kind() != Kind.CHECK_PASSED) {
      throw new IOException(answer.text());
    }
    int port = host.port() != 0 ? host.port() : Integer.parseInt(answer.text());
    return new CheckedHost(new Address(address, port), (int) answer.number());
  }

  private void requireDiallable(List<CheckedHost> checkedHosts) {
    List<Integer> onLoopback =
        IntStream.range(0, checkedHosts.size())
            .filter(rank -> checkedHosts.get(rank).address().namesLoopback())
            .boxed()
            .toList();
    if (onLoopback.size() < checkedHosts.size()) {
      for (int rank : onLoopback) {
        if (cluster.host(rank).address() == null) {
          throw new BadInputException(
              "the other hosts cannot dial worker %d at %s; add address= to its line"
                  .formatted(rank, checkedHosts.get(rank).address()));
        }
      }
    }
  }
}
