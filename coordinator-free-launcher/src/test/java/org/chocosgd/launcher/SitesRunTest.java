package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Sites with their own keys, as real processes. */
class SitesRunTest extends Sandbox {
  private static final int STEPS = 800;
  private static final String LONG_ENOUGH = LASTING.replace("" + LASTING_STEPS, "" + STEPS);

  /** In rank order. The first two only dial out, and are neighbours in a plain ring. */
  private static final List<String> NAMES = List.of("arosa", "basel", "chur", "davos");

  @Test
  void fourHostsTrainThroughFirewallsAndAProxyAndOutliveOneThatIsReachable() throws Exception {
    try (TestHosts hosts =
        new TestHosts(scratch.resolve("hosts"), 4, "tinyproxy && command -v nft")) {
      for (int rank = 0; rank < 4; rank++) {
        keygen(NAMES.get(rank), rank < 2 ? "" : " --address node" + rank + ":7000");
      }
      joinCards(NAMES);
      String noCalls =
          "chain in { type filter hook input priority 0; iif eth0 tcp flags & (syn|ack) == syn drop; }; ";
      String onlyProxy =
          "chain out { type filter hook output priority 0; oif eth0 tcp dport != 8888 drop; }; ";
      on(hosts, "node0", List.of("nft", "table inet firewall { " + noCalls + "}")).expectExit(0);
      on(hosts, "node1", List.of("nft", "table inet firewall { " + noCalls + onlyProxy + "}"))
          .expectExit(0);
      // Behind the proxy, the other sites' names are unknown.
      Files.writeString(hosts.file("node1.hosts"), "127.0.0.1 localhost node1\n");
      Files.writeString(
          folder.resolve("proxy.conf"), "Listen 10.78.0.254\nPort 8888\nBasicAuth me s3cret\n");
      Child proxy = on(hosts, "head", List.of("tinyproxy", "-d", "-c", "proxy.conf"));
      List<Child> workers = new ArrayList<>();
      for (int rank = 0; rank < 4; rank++) {
        String flags =
            worker(NAMES.get(rank))
                + " --algorithm powersgd --peer-timeout 5"
                + LONG_ENOUGH
                + (rank == 1 ? " --proxy http://me:s3cret@10.78.0.254:8888" : "");
        workers.add(on(hosts, "node" + rank, chocoCommand(flags)));
      }
      Child behindProxy = workers.get(1);
      behindProxy.await(() -> behindProxy.out().contains("\nepoch "));
      workers.get(2).close();
      Set<String> models = new HashSet<>();
      for (int rank : List.of(0, 1, 3)) {
        assertThat(workers.get(rank).expectExit(0).output()).doesNotContain("s3cret");
        JsonNode summary = json("run/worker-" + rank + "/summary.json");
        assertThat(summary.get("lost_workers")).hasToString("[2]");
        assertThat(summary.get("steps").asInt()).isEqualTo(STEPS);
        models.add(summary.get("model_sha256").asText());
      }
      assertThat(models).hasSize(1);
      assertThat(proxy.output()).contains("CONNECT node2:7000", "CONNECT node3:7000");
      for (String saved : List.of("config.json", "log.txt", "summary.json")) {
        assertThat(folder.resolve("run/worker-1/" + saved)).content().doesNotContain("s3cret");
      }
    }
  }

  @Test
  void aRunIsResumedAfterAKeyWasReplaced() throws Exception {
    List<String> names = NAMES.subList(0, 3);
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      keygen("chur", " --address 127.0.0.1:" + free.getLocalPort());
    }
    keygen("arosa", "");
    keygen("basel", "");
    joinCards(names);
    List<Child> workers = new ArrayList<>();
    for (String name : names) {
      String ownFile = LONG_ENOUGH.replace("{rank}", "" + names.indexOf(name));
      workers.add(choco(worker(name) + " --algorithm allreduce" + ownFile));
    }
    Child first = workers.get(0);
    first.await(() -> first.out().contains("\nepoch "));
    Child.signal("TERM", first.pid());
    for (Child worker : workers) {
      worker.expectExit(1);
    }
    keygen("basel", " --replace");
    joinCards(names);
    workers.clear();
    for (String name : names) {
      workers.add(choco(worker(name) + " --resume"));
    }
    for (int rank = 0; rank < 3; rank++) {
      assertThat(workers.get(rank).expectExit(0).out()).contains("resuming after step");
      assertThat(json("run/worker-" + rank + "/config.json").get("data").asText())
          .endsWith("shard-" + rank + ".csv");
      assertThat(json("run/worker-" + rank + "/summary.json").get("model_sha256"))
          .isEqualTo(json("run/worker-0/summary.json").get("model_sha256"));
    }
  }

  private static String worker(String name) {
    return "worker --sites sites.txt --key " + name + " --out run";
  }

  private void keygen(String name, String flags) {
    List<String> words =
        new ArrayList<>(List.of(("keygen --site " + name + flags + " --out").split(" ")));
    words.add(folder.resolve(name).toString());
    assertThat(
            Main.commandLine()
                .setOut(new PrintWriter(new StringWriter()))
                .execute(words.toArray(String[]::new)))
        .isZero();
  }

  private void joinCards(List<String> names) throws IOException {
    StringBuilder cards = new StringBuilder();
    for (String name : names) {
      cards.append(Files.readString(folder.resolve(name + "/" + name + ".card")));
    }
    Files.writeString(folder.resolve("sites.txt"), cards);
  }

  /** It ends with the hosts. */
  private Child on(TestHosts hosts, String host, List<String> command) throws IOException {
    return new Child(hosts.on(host, folder, command), scratch);
  }
}
