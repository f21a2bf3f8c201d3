package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Workers started by hand that leave, join, wait and meet again, in runs too long to end alone. */
class ComingAndGoingTest extends Sandbox {
  private static final String ENDLESS =
      TINY.replace("--batch-size 11", "--batch-size 1 --lr 0.01 --steps 1000000000")
          + " --eval-every off --out run ";
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  private final List<String> addresses = new ArrayList<>();

  @BeforeEach
  void pickFreePorts() throws IOException {
    List<ServerSocket> held = new ArrayList<>();
    for (int rank = 0; rank < 4; rank++) {
      held.add(new ServerSocket(0, 1, LOOPBACK));
      addresses.add("127.0.0.1:" + held.get(rank).getLocalPort());
    }
    for (ServerSocket socket : held) {
      socket.close();
    }
  }

  @Test
  void oneLeavesTooFewWaitAndItsReturnKeepsItsTotals() throws Exception {
    String flags = "--on-signal leave --min-workers 2 --peer-timeout 150";
    Child leaver = worker(0, 2, flags);
    Child stayer = worker(1, 2, flags);
    leaver.await(() -> latest(0, "step") > 0);

    Child.signal("TERM", leaver.pid());

    leaver.expectExit(0);
    JsonNode left = json("run/worker-0/summary.json");
    assertThat(left.get("status").asText()).isEqualTo("left");
    stayer.await(() -> stayer.out().contains("waiting for others, with a checkpoint after step"));
    assertThat(folder.resolve("run/worker-1/checkpoints")).isDirectoryContaining("glob:**.ckpt");

    Child back = worker(0, 2, flags + " --resume");

    back.await(() -> latest(0, "step") > left.get("steps").asLong() + 10);
    assertThat(lines(0).stream().map(line -> line.get("bytes_sent").asLong()).toList()).isSorted();
    assertThat(latest(0, "bytes_sent")).isGreaterThan(left.get("bytes_sent").asLong());
  }

  @Test
  void workersThatWereNotListedJoinEachOtherAndAreNeverLost() throws Exception {
    choco("keygen --workers 4 --out keys").expectExit(0);
    String flags = "--max-workers 4 --tls keys";
    Child first = worker(0, 2, flags);
    Child second = worker(1, 2, flags);
    first.await(() -> latest(0, "step") > 0);

    Child third = worker(2, 2, flags + " --bind " + addresses.get(2));
    Child fourth = worker(3, 2, flags + " --on-signal leave --bind " + addresses.get(3));

    third.await(() -> !lines(2).isEmpty() && last(2).get("bytes_sent_to").has("3"));
    fourth.await(() -> latest(3, "step") > 0);
    Child.signal("TERM", fourth.pid());
    fourth.expectExit(0);
    first.await(() -> first.out().contains("worker 3 has left"));
    long step = latest(2, "step");
    third.await(() -> latest(2, "step") > step + 10);
    Child.signal("TERM", first.pid());
    for (Child worker : List.of(first, second, third)) {
      assertThat(worker.expectExit(1).output())
          .contains("stopped with a checkpoint")
          .doesNotContain("is lost");
    }
    assertThat(json("run/worker-0/summary.json").get("lost_workers")).isEmpty();
  }

  @Test
  void aWorkerThatRanAheadAloneRejoinsTheOthersAtTheirStep() throws Exception {
    List<Child> all = new ArrayList<>();
    for (int rank = 0; rank < 3; rank++) {
      all.add(worker(rank, 3, "--peer-timeout " + (rank == 0 ? 5 : 150)));
    }
    Child alone = all.get(0);
    alone.await(() -> latest(0, "step") > 0 && latest(1, "step") > 0);
    Child.signal("STOP", all.get(1).pid());
    Child.signal("STOP", all.get(2).pid());
    alone.await(() -> alone.out().contains("worker 2 is lost"));
    long parted = latest(0, "step");
    alone.await(() -> latest(0, "step") > parted + 1000);

    Child.signal("CONT", all.get(1).pid());
    Child.signal("CONT", all.get(2).pid());

    alone.await(() -> latest(0, "discarded_steps") > 1000);
    assertThat(alone.out()).contains("worker 0 takes a neighbour's model", "and drops the");
    assertThat(all.get(1).out() + all.get(2).out()).doesNotContain("takes a neighbour's model");
  }

  private Child worker(int rank, int listed, String flags) throws IOException {
    String peers = String.join(",", addresses.subList(0, listed));
    return choco("worker --rank " + rank + " --peers " + peers + ENDLESS + flags);
  }

  private long latest(int rank, String field) throws IOException {
    return lines(rank).isEmpty() ? 0 : last(rank).get(field).asLong();
  }

  private JsonNode last(int rank) throws IOException {
    List<JsonNode> lines = lines(rank);
    return lines.get(lines.size() - 1);
  }

  /** Those of each second, without the many that close an epoch. */
  private List<JsonNode> lines(int rank) throws IOException {
    Path file = folder.resolve("run/worker-" + rank + "/metrics.jsonl");
    String text = Files.exists(file) ? Files.readString(file) : "";
    List<JsonNode> lines = new ArrayList<>();
    ObjectMapper mapper = new ObjectMapper();
    for (String line : text.substring(0, text.lastIndexOf('\n') + 1).lines().toList()) {
      if (line.contains("\"epoch_end\":false")) {
        lines.add(mapper.readTree(line));
      }
    }
    return lines;
  }
}
