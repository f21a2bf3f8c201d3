package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.chocosgd.launcher.run.LocalWorkers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DdpScriptTest extends DdpSandbox {
  private static final String LOOP = "ddp_loop.py ours";

  @Test
  void twoWorkersOfTwoProcessesEndAsTorchrunDoesWithFourThoughOneIsKilled() throws Exception {
    Files.createFile(folder.resolve("ours/kill-2"));

    choco(
            "launch --workers 2 --algorithm allreduce --max-restarts 1 --out run --"
                + torchrun(2)
                + LOOP)
        .expectExit(0);
    alone(torchrun(4) + "ddp_loop.py theirs").expectExit(0);

    JsonNode ours = json("ours/end-0.json");
    JsonNode theirs = json("theirs/end-0.json");
    assertThat(folder.resolve("ours/kill-2")).doesNotExist();
    assertThat(ours.get("ends")).isEqualTo(theirs.get("ends"));
    assertThat(ours.at("/ends/0/epoch").asInt()).isBetween(4, 58);
    assertClose(ours.get("weights"), theirs.get("weights"));
    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("bytes_sent").asLong()).isPositive();
    assertThat(summary.at("/script_calls/slowest").asText()).isNotEmpty();
    assertThat(folder.resolve("run/report.html")).isNotEmptyFile();
  }

  @ParameterizedTest
  @CsvSource({"0,1,powersgd", "2,0,choco", "2,0,powersgd --gossip-every 4 --fragments 2"})
  void theOthersFinishWithoutALostWorker(int lost, int code, String rule) throws Exception {
    Files.createFile(folder.resolve("ours/kill-" + lost));

    Child launch =
        choco("launch --workers 4 --out run --algorithm " + rule + " --" + PYTHON + LOOP)
            .expectExit(code);

    assertThat(launch.output().contains("nobody has written what the script saves on rank 0"))
        .isEqualTo(lost == 0);
    assertThat(folder.resolve("run/model.zip")).isNotEmptyFile();
    assertThat(json("ours/end-1.json").get("ends")).isEqualTo(json("ours/end-3.json").get("ends"));
    assertThat(json("ours/end-1.json").at("/ends/1/rows").asInt()).isEqualTo(128);
    assertThat(json("ours/end-1.json").get("loss").asDouble()).isLessThan(0.65);
  }

  @Test
  void aScriptThatFailsAfterItsLastStepLeavesTheModel() throws Exception {
    Files.createFile(folder.resolve("ours/raise-0"));

    Child launch =
        choco(
                "launch --workers 2 --algorithm powersgd --gossip-every 4 --out run --"
                    + torchrun(2)
                    + LOOP)
            .expectExit(1);

    assertThat(launch.err())
        .containsSubsequence("nothing that was to follow step", "the disk is full");
    assertThat(folder.resolve("run/model.zip")).isNotEmptyFile();
  }

  @Test
  void aScriptThatFailsBeforeItsFirstStepLeavesNoModel() throws Exception {
    Child launch = choco("launch --workers 2 --out run --" + PYTHON + "ddp_cases.py wrong_shape");

    assertThat(launch.expectExit(1).err()).contains("shapes cannot be multiplied");
    assertThat(folder.resolve("run/model.zip")).doesNotExist();
  }

  /** The script asserts its values. */
  @Test
  void aRankThatEvaluatesAloneSeesTheSharedModel() throws Exception {
    choco(
            "launch --workers 2 --out run --algorithm allreduce --gossip-every 5 --"
                + PYTHON
                + "ddp_cases.py shared")
        .expectExit(0);
  }

  @Test
  void theScheduleThatAutoPrintsGivesTheSameModel() throws Exception {
    String script = " --" + PYTHON + "ddp_cases.py lengthening";
    Child tuned = choco("launch --workers 2 --out run --gossip-every auto" + script).expectExit(0);
    JsonNode summary = json("run/summary.json");
    String schedule = summary.at("/rule/round_schedule").asText();
    Files.writeString(folder.resolve("again.json"), "{\"round_schedule\": \"" + schedule + "\"}");
    choco("launch --workers 2 --out again --config again.json" + script).expectExit(0);

    assertThat(tuned.output()).contains("--round-schedule '" + schedule + "'");
    assertThat(json("again/summary.json").get("model_sha256"))
        .isEqualTo(summary.get("model_sha256"));
  }

  @Test
  void allProcessesOfAWorkerFollowASchedule() throws Exception {
    Files.writeString(
        folder.resolve("run.yaml"),
        "round_schedule: '0: --compressor none; 3: --compressor lowrank:2; 9: --gossip-every 2; 20: --gossip-every 6 --fragments 3'");

    choco(
            "launch --workers 2 --out run --config run.yaml --"
                + torchrun(2)
                + "ddp_cases.py lengthening")
        .expectExit(0);
  }

  @Test
  void aDryRunTimesTheScript() throws Exception {
    Child plan =
        choco("launch --workers 4 --dry-run --link 2Mbit --" + PYTHON + "ddp_loop.py ours")
            .expectExit(0);

    assertThat(plan.output()).contains("353 parameters", "not known", "--round-schedule");
  }

  @ParameterizedTest
  @CsvSource({
    "other_call,,come to barrier, and that of worker 1 to all_reduce",
    "fewer_batches,,the end of the script,backward()",
    "comm_hook,,register_comm_hook,--algorithm",
    "fsdp,,fully_shard,DistributedDataParallel",
    "features,--masked --workers 3,--masked,chocosgd.Optimizer"
  })
  void whatCannotWorkIsRefusedByName(String name, String flags, String cause, String more)
      throws Exception {
    Child launch =
        choco(
            "launch --out run "
                + Objects.requireNonNullElse(flags, "--workers 2")
                + " --"
                + PYTHON
                + "ddp_cases.py "
                + name);

    assertThat(launch.expectExit(2).output()).contains(cause, more);
  }

  @Test
  void ddpsFeaturesAndTheCollectivesWorkOnHostsThatLackThePackage() throws Exception {
    Files.writeString(folder.resolve("hosts"), "node0\nnode1\n");
    alone(PYTHON + "-c __import__('chocosgd')").expectExit(1);

    try (TestHosts hosts = new TestHosts(scratch.resolve("hosts"), 2, "ssh")) {
      List<String> command =
          new ArrayList<>(List.of(LocalWorkers.javaCommand().get(0), Main.class.getName()));
      command.addAll(List.of("launch", "--ssh-config", hosts.file("ssh_config").toString()));
      command.addAll(
          List.of(
              ("--hosts hosts --out run --algorithm allreduce --"
                      + torchrun(1)
                      + "ddp_cases.py features")
                  .split(" +")));
      ProcessBuilder builder = hosts.onHead(folder, command);
      builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
      try (Child launch = new Child(builder, scratch)) {
        launch.expectExit(0);
      }
    }

    assertThat(folder.resolve("run/model.zip")).isNotEmptyFile();
  }
}
