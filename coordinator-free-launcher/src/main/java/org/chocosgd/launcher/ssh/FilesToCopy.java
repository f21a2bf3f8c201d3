package org.chocosgd.launcher.ssh;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.launcher.agent.AgentChannel;
import org.chocosgd.launcher.agent.AgentMessage;
import org.chocosgd.launcher.agent.AgentRequest;
import org.chocosgd.launcher.run.CoreShare;
import org.chocosgd.launcher.run.RunFolder;
import org.chocosgd.launcher.ssh.ClusterCheck.CheckedHost;
import org.chocosgd.worker.cli.TrainingOptions;
import org.chocosgd.worker.keys.RunKeys;
import org.chocosgd.worker.model.catalog.Models;
import org.jspecify.annotations.Nullable;

/** What each worker is sent to start with: its flags, the run's files, and its own key alone. */
final class FilesToCopy {
  private static final String PEERS = "peers.txt";
  private static final String KEYS = "keys";

  private final Cluster cluster;
  private final List<CheckedHost> checkedHosts;
  private final @Nullable Integer threads;
  private final String runId = UUID.randomUUID().toString();
  private final Map<String, Path> filesByFlag = new LinkedHashMap<>();

  /** By rank, then by file name. Empty under {@code --insecure}. */
  private final List<Map<String, byte[]>> keys;

  FilesToCopy(
      Cluster cluster,
      List<CheckedHost> checkedHosts,
      RunFolder run,
      TrainingConfig config,
      TrainingOptions options) {
    this.cluster = cluster;
    this.checkedHosts = checkedHosts;
    threads = options.threads();
    filesByFlag.put("--config", run.config());
    String topology = config.method().topology();
    if (Topologies.impliedWorkers(topology).isPresent() && Files.isRegularFile(Path.of(topology))) {
      filesByFlag.put("--topology", Path.of(topology));
    }
    if (Models.isFile(config.model())) {
      filesByFlag.put("--model", Path.of(config.model()));
    }
    String schema = config.data().table().schema();
    if (schema != null) {
      filesByFlag.put("--schema", Path.of(schema));
    }
    try {
      Path given = options.tls();
      keys =
          options.insecure()
              ? List.of()
              : given != null ? readKeys(given) : freshKeys(config.faults().maxWorkers());
    } catch (IOException e) {
      throw new RunFailedException("cannot prepare the workers' keys: " + e.getMessage(), e);
    }
  }

  /** They stay in memory, so that no copy of all keys outlives the launcher. */
  private List<Map<String, byte[]>> freshKeys(int ranks) throws IOException {
    Path folder = Files.createTempDirectory("choco-keys");
    try {
      RunKeys.generate(folder, ranks);
      return readKeys(folder);
    } finally {
      try (Stream<Path> files = Files.list(folder)) {
        for (Path file : files.toList()) {
          Files.delete(file);
        }
      }
      Files.delete(folder);
    }
  }

  private List<Map<String, byte[]>> readKeys(Path folder) throws IOException {
    List<Map<String, byte[]>> all = new ArrayList<>();
    for (int rank = 0; rank < checkedHosts.size(); rank++) {
      Map<String, byte[]> own = new HashMap<>();
      for (Path file : RunKeys.filesOf(folder, rank)) {
        own.put(KEYS + "/" + file.getFileName(), Files.readAllBytes(file));
      }
      all.add(own);
    }
    return all;
  }

  /** Sends the request that starts this worker, and the files that go with it. */
  void send(AgentChannel channel, AgentRequest.Task task, int rank, boolean resume)
      throws IOException {
    Map<String, byte[]> contents = new HashMap<>(keys.isEmpty() ? Map.of() : keys.get(rank));
    contents.put(
        PEERS,
        checkedHosts.stream()
            .map(s -> s.address() + "\n")
            .collect(Collectors.joining())
            .getBytes(UTF_8));
    Map<String, String> paths = new LinkedHashMap<>();
    filesByFlag.forEach((flag, file) -> paths.put(flag, remoteName(flag, file)));
    paths.put("--peers", PEERS);
    if (!keys.isEmpty()) {
      paths.put("--tls", KEYS);
    }
    CoreShare share = share(rank);
    List<Integer> beside = onMachineOf(rank);
    Map<String, String> environment = new HashMap<>(share.environment());
    environment.putAll(CoreShare.placeOnMachine(beside.indexOf(rank), beside.size()));
    AgentRequest.Start start =
        new AgentRequest.Start(flags(rank, share, resume), paths, environment);
    channel.send(new AgentRequest(task, rank, null, start));
    for (Map.Entry<String, Path> file : filesByFlag.entrySet()) {
      channel.sendWhole(remoteName(file.getKey(), file.getValue()), file.getValue());
    }
    for (Map.Entry<String, byte[]> content : contents.entrySet()) {
      channel.sendWhole(content.getKey(), new ByteArrayInputStream(content.getValue()));
    }
    channel.send(AgentMessage.of(AgentMessage.Kind.GO));
  }

  private static String remoteName(String flag, Path file) {
    return flag.substring("--".length()) + "/" + file.getFileName();
  }

  private List<String> flags(int rank, CoreShare share, boolean resume) {
    List<String> flags = new ArrayList<>();
    flags.add("--threads=" + share.threads());
    flags.add("--launched-run=" + runId);
    if (cluster.host(rank).bind() != null) {
      flags.add("--bind=" + cluster.host(rank).bind());
    }
    if (keys.isEmpty()) {
      flags.add("--insecure");
    }
    if (resume) {
      flags.add("--resume");
    }
    return flags;
  }

  private CoreShare share(int rank) {
    return CoreShare.of(checkedHosts.get(rank).cores(), onMachineOf(rank).size(), threads);
  }

  private List<Integer> onMachineOf(int rank) {
    return IntStream.range(0, checkedHosts.size())
        .filter(other -> cluster.host(other).machine().equals(cluster.host(rank).machine()))
        .boxed()
        .toList();
  }
}
