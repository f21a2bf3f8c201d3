package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PyTorchScriptTest extends PyTorchSandbox {
  private static final String TWO = "launch --workers 2 --checkpoint-every 20 --out run ";

  @ParameterizedTest
  @ValueSource(strings = {"choco", "powergossip", "powersgd", "powersgd --gossip-every 5"})
  void aKilledRunLeavesNothingBehindAndResumesToTheSameWeights(String rule) throws Exception {
    String flags = "--algorithm " + rule + forkedScript("varied.py");
    if (rule.equals("powersgd")) {
      // A library's own loop gives no chance to register its scheduler.
      Files.createFile(folder.resolve("unregistered"));
    }
    choco(TWO.replace("run", "whole") + flags).expectExit(0);
    JsonNode whole = json("end-0.json");
    assertThat(json("end-1.json")).isEqualTo(whole);
    assertThat(whole.get("taken").asInt()).isEqualTo(120);
    assertThat(whole.get("reseeded").asBoolean()).isFalse();
    assertThat(whole.get("unused")).allMatch(value -> value.asDouble() == 1);
    assertThat(whole.get("frozen").asBoolean() && whole.get("channels_last").asBoolean()).isTrue();
    assertThat(json("whole/summary.json").get("averaged_test_loss").asDouble()).isLessThan(0.35);
    assertThat(folder.resolve("whole/report.html")).content().contains("answer");

    Child run = haltHalfway(0, TWO + flags);
    run.await(() -> hasCheckpoint(0) && hasCheckpoint(1));
    ProcessHandle script = haltedScript();
    List<String> maps = Files.readAllLines(Path.of("/proc/" + pidOf(0) + "/maps"));
    assertThat(maps).noneMatch(line -> line.matches(".*lib(jni)?(nd4j|dnnl).*"));
    assertThat(maps)
        .filteredOn(line -> line.contains("choco-script"))
        .singleElement()
        .asString()
        .endsWith("(deleted)");
    for (long pid : new long[] {run.pid(), pidOf(0), pidOf(1)}) {
      ProcessHandle.of(pid).ifPresent(ProcessHandle::destroyForcibly);
    }
    Child.awaitEnd(List.of(script));

    choco("launch --resume --out run").expectExit(0);
    assertThat(json("end-0.json").get("hash")).isEqualTo(whole.get("hash"));
    assertThat(json("end-0.json").get("taken").asInt()).isBetween(80, 100);
  }

  /** Not in a fork, whose stand-in would end it. */
  @Test
  void aScriptThatIsStuckDoesNotOutliveItsKilledWorker() throws Exception {
    haltHalfway(0, "launch --workers 1 --out run" + script("varied.py"));
    ProcessHandle script = haltedScript();
    assertThat(ProcessHandle.of(pidOf(0)).orElseThrow().descendants()).contains(script);

    Child.signal("KILL", pidOf(0));

    try {
      Child.awaitEnd(List.of(script));
    } finally {
      script.destroyForcibly();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"choco", "powersgd"})
  void aKilledScriptIsRestartedAndEndsWithTheOthersModel(String rule) throws Exception {
    Child run =
        haltHalfway(
            1,
            TWO
                + "--max-restarts 1 --min-workers 2 --algorithm "
                + rule
                + forkedScript("varied.py"));
    haltedScript().destroyForcibly();

    run.expectExit(0);
    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("ok");
    assertThat(json("end-1.json").get("hash")).isEqualTo(json("end-0.json").get("hash"));
    assertThat(json("end-1.json").get("lr").asDouble()).isCloseTo(0, within(1e-9));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "raise-1|1|KeyError: 'no such patient'",
        "exit-1|1|ended before its last step",
        "wider|2|tensor unused"
      })
  void aFaultIsNamed(String fault, int code, String message) throws Exception {
    Files.createFile(folder.resolve(fault));
    Child run = choco(TWO + "--on-peer-loss stop" + forkedScript("varied.py")).expectExit(code);
    assertThat(run.err())
        .contains(fault.equals("wider") ? List.of(message, "[3]", "[4]") : List.of(message));
  }

  @Test
  void aRuinedModelEndsTheRunSoonAndLeavesItsCheckpoints() throws Exception {
    Files.createFile(folder.resolve("ruin"));
    Child run =
        choco(TWO.replace("every 20", "every 50") + forkedScript("ruined.py")).expectExit(1);
    assertThat(run.err()).contains("the training loss grew");
    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("diverged");
    assertThat(folder.resolve("run/model.zip")).doesNotExist();

    Files.delete(folder.resolve("ruin"));
    choco("launch --resume --out run").expectExit(0);
    assertThat(folder.resolve("run/worker-0/log.txt")).content().contains("step 50");
    assertThat(json("run/summary.json").get("averaged_test_loss").asDouble()).isLessThan(0.35);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(folder.resolve("run"))))
        .isEqualTo("rwx------");
  }

  @Test
  void aStepThatNeverEndsIsReportedUnderItsWorkersNameAlone() throws Exception {
    Child run = haltHalfway(1, TWO + "--quiet --peer-timeout 10" + forkedScript("varied.py"));
    run.await(() -> run.err().contains("worker 1 has been in step"));
    assertThat(folder.resolve("run/worker-1/log.txt"))
        .content()
        .contains("worker 1 has been in step");
    assertThat(folder.resolve("run/worker-0/log.txt")).content().doesNotContain("has been in step");
  }

  @Test
  void theOthersGoOnWithoutAScriptThatRaised() throws Exception {
    Files.createFile(folder.resolve("raise-0"));
    choco(TWO + "--algorithm powersgd" + forkedScript("varied.py")).expectExit(0);
    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("degraded");
    assertThat(json("end-1.json").get("taken").asInt()).isEqualTo(120);
    assertThat(folder.resolve("run/worker-0/summary.json")).content().contains("no such patient");
    assertThat(folder.resolve("run/worker-1/log.txt"))
        .content()
        .doesNotContain("no such patient", "varied.py");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 5})
  void maskedScriptsOutliveALossAndAverageTheirBuffers(int every) throws Exception {
    Files.createFile(folder.resolve("raise-0"));
    choco(
            "launch --workers 4 --out run --algorithm allreduce --masked --gossip-every "
                + every
                + forkedScript("varied.py"))
        .expectExit(0);
    assertThat(json("end-1.json").get("hash")).isEqualTo(json("end-3.json").get("hash"));
    assertThat(json("run/summary.json").get("averaged_test_loss").asDouble()).isLessThan(0.35);
    // An optimizer that has seen this site's own gradients begins anew after the loss at step 55.
    assertThat(json("end-1.json").get("adam_steps").asInt())
        .isBetween(every == 1 ? 119 : 60, every == 1 ? 120 : 65);
    assertThat(json("end-1.json").get("reseeded").asBoolean()).isTrue();
    assertThat(json("run/worker-1/sent.json").get("sent"))
        .filteredOn(entry -> entry.get("kind").asText().equals("model_statistics"))
        .isNotEmpty()
        .allMatch(entry -> entry.get("masked").asBoolean());
  }

  @Test
  void withoutChocoAScriptTrainsAlone() throws Exception {
    alone("varied.py");
    assertThat(json("end-0.json").get("taken").asInt()).isEqualTo(120);
  }

  private Child haltHalfway(int rank, String command) throws Exception {
    Files.createFile(folder.resolve("halt-" + rank));
    Child run = choco(command);
    run.await(() -> Files.exists(folder.resolve("halted")));
    return run;
  }

  private ProcessHandle haltedScript() throws IOException {
    return ProcessHandle.of(Long.parseLong(Files.readString(folder.resolve("halted"))))
        .orElseThrow();
  }

  private boolean hasCheckpoint(int rank) throws IOException {
    try (Stream<Path> files = Files.list(folder.resolve("run/worker-" + rank + "/checkpoints"))) {
      return files.anyMatch(file -> file.toString().endsWith(".ckpt"));
    }
  }
}
