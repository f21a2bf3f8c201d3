package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MaskedRunTest extends Sandbox {
  private static final String POWERSGD = " --algorithm powersgd --compressor lowrank:1:8 ";

  @Test
  void aTableEndsWithThePlainRunsModelAndFiguresAndTheRecordSaysWhatWasMasked() throws Exception {
    String flags =
        "launch --workers 3 --steps 30 --keep-best on --class-weight balanced --tls keys"
            + POWERSGD
            + TINY;
    choco("keygen --workers 3").expectExit(0);
    choco(flags + "--out plain").expectExit(0);
    choco(flags + "--masked --out run").expectExit(0);
    for (String field : List.of("model_sha256", "best_step", "overall", "sites")) {
      assertThat(json("run/summary.json").get(field))
          .isNotNull()
          .isEqualTo(json("plain/summary.json").get(field));
    }
    assertThat(json("run/worker-0/summary.json").get("sites")).hasSize(1);
    assertThat(kinds("run", true))
        .containsExactlyInAnyOrder("column_sums", "updates", "test_counts");
    assertThat(kinds("run", false))
        .containsExactlyInAnyOrder("coordination", "mask_keys", "data_description", "link");
    assertThat(kinds("plain", true)).isEmpty();
    assertThat(kinds("plain", false)).contains("updates", "site_figures", "class_shares");
    assertThat(folder.resolve("run/report.html"))
        .content()
        .contains("Totals over the training rows");
  }

  @Test
  void aRunGoesOnWithThreeWorkersAndStopsWithTwo() throws Exception {
    Child launcher =
        choco(
            "launch --workers 4 --algorithm allreduce --masked --out run"
                + LASTING.replace("3000", "3000000"));
    awaitTraining(launcher, 4);
    Child.signal("KILL", pidOf(0));
    // A group that has lost a worker begins with a checkpoint.
    launcher.await(() -> Files.exists(folder.resolve("run/worker-1/checkpoints")));
    long lines = Files.readAllLines(folder.resolve("run/worker-1/metrics.jsonl")).size();
    launcher.await(
        () -> Files.readAllLines(folder.resolve("run/worker-1/metrics.jsonl")).size() > lines + 3);
    Child.signal("KILL", pidOf(2));
    assertThat(launcher.expectExit(1).err())
        .contains("--masked needs three workers", "with a checkpoint");
    assertThat(kinds("run", false)).doesNotContain("updates");
  }

  /**
   * The centre of a star hears each worker's own values, and a resumed run repeats its steps
   * exactly.
   */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void noMaskRepeatsAcrossAKillAndAResume(boolean masked) throws Exception {
    int[] ports = new int[3];
    for (int rank = 0; rank < ports.length; rank++) {
      try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
        ports[rank] = free.getLocalPort();
      }
    }
    List<ByteString> sums = new ArrayList<>();
    try (RecordingRelay relay = new RecordingRelay(ports[0])) {
      for (String resume : List.of("", " --resume")) {
        int before = relay.payloads().size();
        List<Child> workers = new ArrayList<>();
        for (int rank = 0; rank < 3; rank++) {
          workers.add(
              choco(
                  "worker --rank %d --bind 127.0.0.1:%d --peers 127.0.0.1:%d,127.0.0.1:%d,127.0.0.1:%d --topology star --masked=%s --out run"
                          .formatted(rank, ports[rank], relay.port(), ports[1], ports[2], masked)
                      + POWERSGD
                      + LASTING.replace("3000", "3000000")
                      + resume));
        }
        workers.get(0).await(() -> relay.payloads().size() > before + 400);
        for (Child worker : workers) {
          Child.signal("STOP", worker.pid());
        }
        workers.forEach(Child::close);
        // The first messages set the run up, and the shortest are timings.
        relay.payloads().stream()
            .skip(before + 100L)
            .filter(payload -> payload.size() >= 8)
            .forEach(sums::add);
      }
    }
    assertThat(sums).hasSizeGreaterThan(300);
    assertThat(sums.size() - sums.stream().distinct().count())
        .as("messages that came twice")
        .isBetween(masked ? 0L : 100L, masked ? 0L : Long.MAX_VALUE);
  }

  private Set<String> kinds(String run, boolean masked) throws IOException {
    return json(run + "/worker-1/sent.json")
        .get("sent")
        .valueStream()
        .filter(entry -> entry.get("masked").asBoolean() == masked)
        .map(entry -> entry.get("kind").asText())
        .collect(Collectors.toSet());
  }
}
