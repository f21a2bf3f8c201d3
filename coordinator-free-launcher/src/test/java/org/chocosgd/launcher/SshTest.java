package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.chocosgd.launcher.run.LocalWorkers;
import org.chocosgd.launcher.ssh.TwoSessions;
import org.chocosgd.worker.output.RescueFolders;
import org.chocosgd.worker.output.ResultPaths;
import org.chocosgd.worker.output.WorkerFolder;
import org.junit.jupiter.api.Test;

/** One run's life over real SSH servers. Its stages share the hosts, as JVMs are slow to start. */
class SshTest extends Sandbox {
  private static final String ODD = "it's \"$HOME\" `id` \\n *";
  private static final String SHARDS = ODD + "-{rank}.csv";
  private static final String HOSTS =
      """
      node0 dir='~/my $data'
      root@alias:7100 address=fd78::2 bind=:: store='~/a b'
      """;

  @Test
  void aRunIsCheckedInterruptedDetachedStoppedRestartedAndBroughtBack() throws Exception {
    try (TestHosts hosts = new TestHosts(scratch.resolve("hosts"), 2, "ssh")) {
      furnish(hosts);
      sessionsShareNoJumpHost(hosts);
      allProblemsAreToldAtOnce(hosts);
      ctrlCStopsEveryWorker(hosts);
      aDetachedRunIsFoundAgain(hosts);
      aKilledWorkerIsRestarted(hosts);
      theResultIsThatOfALocalRun(hosts);
      aFullDiskOnAHostLosesNothing(hosts);
    }
  }

  /** Worker 0 has its own folder, without the graph. Worker 1 works where the launcher does. */
  private void furnish(TestHosts hosts) throws IOException {
    Path own = Files.createDirectory(hosts.file("node0/my $data"));
    Files.copy(folder.resolve("shard-0.csv"), own.resolve(ODD + "-0.csv"));
    Files.copy(folder.resolve("shard-1.csv"), folder.resolve(ODD + "-1.csv"));
    Files.writeString(folder.resolve("pair.txt"), "0 1\n");
    Files.writeString(folder.resolve("hosts"), HOSTS);
    Files.writeString(
        folder.resolve("ssh config"),
        """
        Host alias
          HostName node1
          ProxyCommand ssh -F %1$s -W %%h:%%p node0
        Host node0
          ControlPath master
        Host stranger
          HostName node1
          UserKnownHostsFile /dev/null
        Host *
          Include %1$s
        """
            .formatted(hosts.file("ssh_config")));
  }

  private void sessionsShareNoJumpHost(TestHosts hosts) throws Exception {
    Files.writeString(
        folder.resolve("100% shared"),
        """
        Host one
          ProxyJump node0
        Host two
          ProxyJump node1,root@[fd78::1]:22
        Host nested
          ProxyJump one
        Host command
          ProxyCommand ssh -F '100%%%% shared' -W %%h:%%p node0
        Host one two nested command
          HostName 10.78.0.2
        Host *
          ControlMaster auto
          ControlPath shared-%%n
          Include %s
        """
            .formatted(hosts.file("ssh_config")));
    List<String> command =
        List.of(
            LocalWorkers.javaCommand().get(0),
            TwoSessions.class.getName(),
            "100% shared",
            "one",
            "two",
            "nested",
            "command");
    try (Child sessions = new Child(hosts.onHead(folder, command), scratch)) {
      assertThat(sessions.expectExit(0).out()).isEqualTo("one\ntwo\nnested\ncommand\n");
    }
  }

  private void allProblemsAreToldAtOnce(TestHosts hosts) throws Exception {
    Files.writeString(
        folder.resolve("bad"),
        """
        node0 address=10.78.0.99
        stranger
        nobody@node1
        node1 java=/no/java dir=nowhere
        node1 ssh-port=23
        """);

    Child launch = launch(hosts, "--hosts bad --out run").expectExit(2);

    assertThat(launch.err())
        .contains("worker 0 on node0: --data " + ODD + "-0.csv: no such file")
        .contains("worker 0 on node0: 10.78.0.99 is not one of its addresses")
        .contains("worker 1 on stranger: its host key")
        .contains("worker 2 on nobody@node1: it takes none of your keys")
        .contains("worker 3 on node1: /no/java does not run")
        .contains("worker 3 on node1: it has no folder nowhere")
        .contains("port 23: Connection refused");
    assertThat(launch.out()).contains("Copying the build to node0");
    assertThat(folder.resolve("run")).doesNotExist();
  }

  /** Worker 0 is reached through a master that the user has opened. */
  private void ctrlCStopsEveryWorker(TestHosts hosts) throws Exception {
    try (Child master =
        new Child(
            hosts.onHead(folder, List.of("ssh", "-F", "ssh config", "-MN", "node0")), scratch)) {
      master.await(() -> Files.exists(folder.resolve("master")));
      interrupt(hosts);
    }
    Files.deleteIfExists(folder.resolve("master"));
    assertThat(json("run/worker-0/summary.json").get("status").asText()).isEqualTo("interrupted");
    assertThat(json("run/summary.json").get("steps").asLong()).isPositive();
  }

  private void interrupt(TestHosts hosts) throws Exception {
    try (Child launch = launch(hosts, "--hosts hosts --steps 900000000 --out run")) {
      launch.await(() -> size("run/worker-0/metrics.jsonl") > 0);
      Child.signal("INT", -launch.children().get(0).pid());
      launch.expectExit(1);
      assertThat(launch.out()).doesNotContain("Copying the build to node0");
      assertThat(launch.err()).contains("--resume").doesNotContain("lost touch");
    }
    assertThat(hosts.processes(" worker ")).isEmpty();
    assertThat(json("run/worker-1/summary.json").get("status").asText()).isEqualTo("interrupted");
    try (Stream<Path> files = Files.walk(hosts.file("node0/.choco/runs"))) {
      List<Path> keys = files.filter(file -> file.toString().matches(".*/keys/worker.*")).toList();
      assertThat(keys).singleElement().asString().contains("worker-0");
      assertThat(Files.getPosixFilePermissions(keys.get(0)))
          .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    }
  }

  private void aDetachedRunIsFoundAgain(TestHosts hosts) throws Exception {
    choco(hosts, "launch --resume --out run --detach").expectExit(0);
    assertThat(hosts.processes(" worker ")).hasSize(2);

    assertThat(choco(hosts, "status run").expectExit(0).out())
        .contains("worker 0 on node0: running", "worker 1 on root@alias: running");
    choco(hosts, "stop run").expectExit(0);

    assertThat(hosts.processes(" worker ")).isEmpty();
    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("interrupted");
  }

  /** Also: a launcher that is killed leaves nothing behind. */
  private void aKilledWorkerIsRestarted(TestHosts hosts) throws Exception {
    String metrics = "run/worker-1/metrics.jsonl";
    long before = size(metrics);
    try (Child launch = choco(hosts, "launch --resume --out run --max-restarts 1")) {
      launch.await(() -> size(metrics) > before);
      hosts.processes(" worker --rank=1 ").forEach(ProcessHandle::destroyForcibly);
      launch.await(() -> launch.out().contains("Restarting worker 1"));
      long atRestart = size(metrics);
      launch.await(() -> size(metrics) > atRestart);
      Child.signal("KILL", launch.children().get(0).pid());
      Child.eventually(() -> hosts.processes("org.chocosgd").isEmpty());
    }
  }

  private void theResultIsThatOfALocalRun(TestHosts hosts) throws Exception {
    choco("inspect --data test.csv --out schema.json").expectExit(0);
    String flags = "--topology pair.txt --schema schema.json --steps 20 --out ";
    Files.writeString(
        folder.resolve("other.json"),
        Files.readString(folder.resolve("schema.json"))
            .replaceFirst("(?s)(\"columns\".*?\"name\" *: *\")", "$1absent"));
    assertThat(launch(hosts, "--hosts hosts --schema other.json --out refused").expectExit(2).err())
        .contains("worker 0 on node0: ", "--schema needs the columns 'absent", "none was started");
    // The hosts have no locale. The name stays out of this JVM's arguments, as it may have none
    // either.
    Files.writeString(folder.resolve("umlauts.yaml"), "test-data: " + folder + "/größe.csv");
    start(List.of("bash", "-c", "cp test.csv $'gr\\303\\266\\303\\237e.csv'")).expectExit(0);
    choco(
            hosts,
            "launch --model linear --batch-size 11 --threads 1 --config umlauts.yaml --hosts hosts "
                + flags
                + "remote",
            "--data",
            SHARDS,
            "--ssh-config",
            "ssh config")
        .expectExit(0);
    start(List.of("bash", "-c", "rm gr*e.csv")).expectExit(0);
    choco("launch --threads 1 " + TINY + flags + "local").expectExit(0);

    assertThat(json("remote/summary.json").get("model_sha256").asText())
        .isEqualTo(json("local/summary.json").get("model_sha256").asText());
    assertThat(folder.resolve("remote/model.zip")).isNotEmptyFile();
    assertThat(hosts.file("node0/.choco/runs/" + json("remote/hosts.json").get("id").asText()))
        .doesNotExist();
  }

  private void aFullDiskOnAHostLosesNothing(TestHosts hosts) throws Exception {
    Child launch = launch(hosts, "--hosts hosts --topology pair.txt --steps 20 --out full");
    launch.await(() -> !hosts.processes(" worker --rank=1 ").isEmpty());
    long heldBack = hosts.processes(" worker --rank=1 ").get(0).pid();
    Child.signal("STOP", heldBack);
    Path run = hosts.file("node0/.choco/runs/" + json("full/hosts.json").get("id").asText());
    FullDiskTest.fill(run.resolve("worker-0"), "model.zip", "summary.json");
    Child.signal("CONT", heldBack);
    launch.expectExit(0);

    ResultPaths onHost = ResultPaths.locate(WorkerFolder.of(run, 0), Instant.EPOCH);
    assertThat(launch.err()).contains("worker 0 on node0: ", "on that host as " + onHost.model());
    assertThat(folder.resolve("full/model.zip")).hasSameBinaryContentAs(onHost.model());
    assertThat(json("full/summary.json").get("status").asText()).isEqualTo("ok");
    onHost.rescued().forEach(RescueFolders::discard);
  }

  private long size(String file) {
    return folder.resolve(file).toFile().length();
  }

  private Child launch(TestHosts hosts, String flags) throws IOException {
    String common = "launch --model linear --batch-size 11 --threads 1 ";
    String test = "--test-data=" + folder.resolve("test.csv");
    return choco(hosts, common + flags, "--data", SHARDS, test, "--ssh-config", "ssh config");
  }

  private Child choco(TestHosts hosts, String arguments, String... verbatim) throws IOException {
    List<String> command = new ArrayList<>(AS_FOREGROUND_JOB);
    command.addAll(chocoCommand(arguments));
    command.addAll(List.of(verbatim));
    ProcessBuilder builder = hosts.onHead(folder, command);
    builder.environment().put("LC_ALL", "C.UTF-8");
    return new Child(builder, scratch);
  }
}
