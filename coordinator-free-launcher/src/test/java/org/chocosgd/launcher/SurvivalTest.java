package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Files;
import java.util.List;
import org.chocosgd.worker.metrics.MetricsLine;
import org.junit.jupiter.api.Test;

/** Launched runs that lose workers and finish all the same. */
class SurvivalTest extends Sandbox {
  @Test
  void aRingOutlivesADeathAtTheStartAndThenRankZeroAndItsFrozenNeighbour() throws Exception {
    Child launcher = choco("launch --workers 5 --peer-timeout 5 --out run" + LASTING);
    launcher.awaitWorker(3).destroyForcibly();
    launcher.await(() -> launcher.out().contains("\nepoch "));
    List<ProcessHandle> workers = launcher.children();

    Child.signal("STOP", pidOf(1));
    Child.signal("KILL", pidOf(0));

    launcher.expectExit(0);
    assertThat(workers).hasSize(4).noneMatch(ProcessHandle::isAlive);
    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("status").asText()).isEqualTo("degraded");
    assertThat(summary.get("lost_workers")).hasToString("[0,1,3]");
    // The two that are left were no neighbours at first, and agree only if they have linked up.
    assertThat(summary.get("consensus_distance").asDouble()).isLessThan(0.01);
    assertThat(summary.get("model_sha256"))
        .isEqualTo(json("run/worker-4/summary.json").get("model_sha256"));
    assertThat(folder.resolve("run/model.zip"))
        .hasSameBinaryContentAs(folder.resolve("run/worker-2/model.zip"));
    assertThat(launcher.out()).containsOnlyOnce("step " + LASTING_STEPS + "/");
    assertThat(launcher.err()).contains("worker 0 was killed", "without workers 0, 1, 3.");
  }

  @Test
  void aRestartedWorkerRejoinsAndTheRunEndsOk() throws Exception {
    Child launcher =
        choco("launch --workers 3 --max-restarts 1 --peer-timeout 150 --out run" + LASTING);
    launcher.await(() -> launcher.out().contains("\nepoch "));

    Child.signal("KILL", pidOf(1));

    launcher.expectExit(0);
    assertThat(launcher.out())
        .contains("Restarting worker 1 (restart 1 of 1)", "worker 1 takes a neighbour's model")
        .containsOnlyOnce("step " + LASTING_STEPS + "/");
    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("ok");
    assertThat(json("run/summary.json").get("lost_workers")).isEmpty();
    long steady = json("run/worker-0/summary.json").get("uncompressed_bytes").asLong();
    JsonNode restarted = json("run/worker-1/summary.json");
    assertThat(restarted.get("uncompressed_bytes").asLong()).isBetween(1L, steady);
    assertThat(Files.readAllLines(folder.resolve("run/worker-1/metrics.jsonl")))
        .map(line -> MetricsLine.parse(line).orElseThrow().bytesSent())
        .isSorted();
  }

  @Test
  void theLastWorkerClaimsNoSavingForStepsThatSentNothing() throws Exception {
    Child launcher =
        choco("launch --workers 2 --algorithm dpsgd --out run" + LASTING.replace("3000", "30000"));
    launcher.await(() -> launcher.out().contains("\nepoch "));

    Child.signal("KILL", pidOf(1));

    assertThat(launcher.expectExit(0).out()).doesNotContain("times fewer bytes");
    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("uncompressed_bytes").asLong())
        .isBetween(1L, summary.get("bytes_sent").asLong());
  }

  @Test
  void aLauncherWithTooFewWorkersLeftStopsAtACheckpoint() throws Exception {
    Child launcher =
        choco("launch --workers 3 --min-workers 3 --out run" + LASTING.replace("3000", "3000000"));
    awaitTraining(launcher, 3);

    Child.signal("KILL", pidOf(1));

    assertThat(launcher.expectExit(1).err()).contains("only 2 of the 3 workers", "--resume");
    assertThat(folder.resolve("run/worker-0/checkpoints")).isDirectoryContaining("glob:**.ckpt");
  }
}
