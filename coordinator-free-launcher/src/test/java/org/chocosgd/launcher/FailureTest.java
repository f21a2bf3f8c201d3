package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Launched runs that do not finish. */
class FailureTest extends Sandbox {
  /** Far longer than any test lets it run. */
  private static final String LONG_RUN = "launch --workers 2 --steps 1000000 --out run" + TINY;

  private List<ProcessHandle> workers = List.of();

  @AfterEach
  void endOrphans() {
    workers.forEach(ProcessHandle::destroyForcibly);
  }

  @ParameterizedTest
  @ValueSource(strings = {"INT", "TERM"})
  void aSignalInterruptsTheRun(String signal) throws Exception {
    Child launcher = startTraining("");

    // A terminal sends Ctrl-C to the workers too.
    Child.signal(signal, signal.equals("INT") ? -launcher.pid() : launcher.pid());

    assertEnded(launcher, 1, "interrupted");
    assertThat(json("run/worker-1/summary.json").get("status").asText()).isEqualTo("interrupted");
    assertThat(json("run/worker-1/summary.json").get("error").asText()).contains("a checkpoint");
    assertThat(launcher.err()).contains("choco launch --resume --out run\n");
    assertThat(folder.resolve("run/.rendezvous")).doesNotExist();
  }

  @Test
  void workersDoNotOutliveAKilledLauncher() throws Exception {
    Child launcher = startTraining("");

    Child.signal("KILL", launcher.pid());

    Child.awaitEnd(workers);
    assertThat(folder.resolve("run/worker-0/model.zip")).doesNotExist();
  }

  @Test
  void aFrozenWorkerIsNamedAndEnded() throws Exception {
    Child launcher = startTraining("--peer-timeout 5 --on-peer-loss stop");

    Child.signal("STOP", pidOf(0));

    JsonNode summary = assertEnded(launcher, 1, "failed");
    assertThat(launcher.err()).contains("worker 0 does not answer");
    assertThat(summary.get("error_rank").asInt()).isZero();
  }

  @Test
  void aWorkerThatNeverAppearsIsNamedAndEnded() throws Exception {
    Child launcher = choco(LONG_RUN + "--join-timeout 1");
    Child.signal("STOP", launcher.awaitWorker(1).pid());
    workers = launcher.children();

    assertEnded(launcher, 1, "failed");
    assertThat(launcher.err()).contains("worker 1 does not answer", "--join-timeout");
  }

  @Test
  void divergenceStopsEveryoneWithAHint() throws Exception {
    Child launcher = choco(LONG_RUN + "--lr 1e30 --lr-schedule constant");

    assertEnded(launcher, 1, "diverged");
    assertThat(launcher.err()).containsOnlyOnce("--lr").containsOnlyOnce("--gamma");
    assertThat(json("run/worker-0/summary.json").get("status").asText()).isEqualTo("diverged");
    assertThat(json("run/worker-1/summary.json").get("status").asText()).isEqualTo("diverged");
  }

  @Test
  void badInputThatOnlyAWorkerSeesIsShownOnce() throws Exception {
    Path shard = folder.resolve("shard-1.csv");
    Files.writeString(shard, "1,2,three,4,5,6,0\n", StandardOpenOption.APPEND);

    Child launcher = choco(LONG_RUN);

    assertEnded(launcher, 2, "failed");
    assertThat(complaints(launcher)).singleElement().asString().contains("shard-1.csv", "three");
  }

  private Child startTraining(String flags) throws Exception {
    Child launcher = choco(LONG_RUN + flags);
    awaitTraining(launcher, 2);
    workers = launcher.children();
    assertThat(workers).hasSize(2);
    return launcher;
  }

  private JsonNode assertEnded(Child launcher, int exitCode, String status) throws Exception {
    launcher.expectExit(exitCode);
    assertThat(workers).noneMatch(ProcessHandle::isAlive);
    assertThat(folder.resolve("run/model.zip")).doesNotExist();
    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("status").asText()).as(launcher.err()).isEqualTo(status);
    return summary;
  }
}
