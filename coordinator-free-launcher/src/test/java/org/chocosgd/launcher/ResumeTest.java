package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Launched runs that are broken off and continued. */
class ResumeTest extends Sandbox {
  private static final String RUN = "launch --workers 2 --checkpoint-every 100" + LASTING;
  private static final String RESUME = "launch --resume --out run";

  @Test
  void aRunThatIsKilledDamagedAndStoppedEndsWithTheModelOfAnUnbrokenOne() throws Exception {
    String unbroken = resumeALauncherThatWasKilledAtOnce();

    Child killed = choco(RUN + "--out run");
    killed.await(() -> checkpoints(0).size() >= 3 && checkpoints(1).size() >= 3);
    Child.signal("STOP", -killed.pid());
    assertRefused(RESUME, "another launcher is running in run");
    Child.signal("KILL", -killed.pid());
    killed.expectExit(137);

    String config = Files.readString(folder.resolve("run/config.json"));
    assertRefused(RESUME + " --seed 7", "--seed was 0, and now is 7");
    assertRefused(RESUME + " --data test.csv", "--data was shard-{rank}.csv, and now is test.csv");
    assertThat(folder.resolve("run/config.json")).hasContent(config);

    Path newest = checkpoints(1).get(checkpoints(1).size() - 1);
    byte[] bytes = Files.readAllBytes(newest);
    bytes[bytes.length - 9] ^= 1;
    Files.write(newest, bytes);
    Child stopped = choco(RESUME);
    stopped.await(() -> stopped.out().contains("\nepoch "));
    Child.signal("TERM", stopped.pid());
    stopped.expectExit(1);
    assertThat(stopped.err()).contains("damaged checkpoint", newest.getFileName().toString());
    assertThat(stopped.out()).contains("resuming after step").doesNotContainPattern("epoch +1/");
    assertThat(stopped.err()).contains("Status interrupted", "To continue: choco " + RESUME + "\n");

    long reached = json("run/worker-0/summary.json").get("steps").asLong();
    assertThat(choco(RESUME).expectExit(0).out()).contains("resuming after step " + reached + "\n");
    assertThat(modelOf("run")).isEqualTo(unbroken);

    assertThat(choco(RESUME).expectExit(0).out()).contains("has finished").doesNotContain("Start");
    assertThat(modelOf("run")).isEqualTo(unbroken);
  }

  @Test
  void aRuleThatNeedsAllItsWorkersStopsAndResumes() throws Exception {
    String command = RUN + "--algorithm allreduce --on-peer-loss stop --out ";
    choco(command + "unbroken").expectExit(0);
    Child launcher = choco(command + "run");
    launcher.await(() -> !checkpoints(0).isEmpty() && !checkpoints(1).isEmpty());
    List<ProcessHandle> workers = launcher.children();

    Child.signal("KILL", pidOf(1));

    launcher.expectExit(1);
    assertThat(workers).hasSize(2).noneMatch(ProcessHandle::isAlive);
    assertThat(launcher.err()).contains("worker 1 was killed", "The end of its log", RESUME);
    assertThat(launcher.err().lines().map(String::strip))
        .containsAnyElementsOf(Files.readAllLines(folder.resolve("run/worker-1/log.txt")));
    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("failed");
    assertThat(json("run/summary.json").get("lost_workers")).hasToString("[1]");
    assertThat(folder.resolve("run/model.zip")).doesNotExist();

    assertThat(choco(RESUME).expectExit(0).out()).contains("resuming after step");
    assertThat(modelOf("run")).isEqualTo(modelOf("unbroken"));
  }

  /** Such a launcher leaves an empty config.json. Returns the model, which is an unbroken run's. */
  private String resumeALauncherThatWasKilledAtOnce() throws Exception {
    Files.createFile(Files.createDirectory(folder.resolve("early")).resolve("config.json"));
    assertRefused("launch --resume --out early", "early holds no run's settings");
    choco(RUN + "--resume --out early").expectExit(0);
    return modelOf("early");
  }

  private void assertRefused(String command, String reason) throws Exception {
    assertThat(complaints(choco(command).expectExit(2)))
        .singleElement()
        .asString()
        .contains(reason);
  }

  private String modelOf(String run) throws IOException {
    JsonNode summary = json(run + "/summary.json");
    assertThat(summary.get("status").asText()).isEqualTo("ok");
    return summary.get("model_sha256").asText();
  }

  /** Oldest first. */
  private List<Path> checkpoints(int rank) throws IOException {
    Path checkpoints = folder.resolve("run/worker-" + rank + "/checkpoints");
    if (!Files.exists(checkpoints)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(checkpoints)) {
      return files.filter(file -> file.toString().endsWith(".ckpt")).sorted().toList();
    }
  }
}
