package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.chocosgd.worker.output.Units;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What is answered without starting a worker. */
class CommandLineTest {
  @TempDir Path folder;
  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();

  @ParameterizedTest
  @CsvSource({
    "launch --no-such-flag, --no-such-flag",
    "launch --workers 0, --workers",
    "launch --workers many, --workers",
    "launch --threads 0, --threads",
    "launch --lr -1, --lr",
    "launch --dry-run --workers 1 --model linear --batch-size 3e6, with a smaller --batch-size",
    "launch --compressor zip, zip",
    "launch --model gpt, gpt",
    "launch --topology HERE/islands.txt, connected",
    "launch --topology HERE/missing.txt, missing.txt",
    "launch --data HERE/missing-{rank}.csv, missing-0.csv",
    "launch --config HERE/missing.json, missing.json",
    "topology --topology HERE/islands.txt, connected",
    "topology --workers 0, --workers",
    "topology --tensor-size 0, --tensor-size",
    "launch --dry-run --link fast, 20Mbit",
    "launch --dry-run --delay -3, 20ms",
    "launch --delay 20ms, goes with --dry-run",
    "worker --rank 3 --peers localhost:7000 --max-workers 3, from 0 to 2 under --max-workers 3",
    "worker --rank 1 --peers localhost:7000 --max-workers 3, give --bind HOST:PORT",
    "worker --rank 0 --peers localhost:7000 --on-signal go, choose stop or leave",
    "worker --rank 0 --peers localhost:7000 --on-signal leave --algorithm dcd, goes with choco",
    "worker --rank 0 --peers localhost:7000 --on-signal leave --on-peer-loss stop, continue",
    "tune --max-trials 0, --max-trials",
    "report HERE/missing, does not exist",
    "report HERE --out HERE/islands.txt, no web page",
    "evaluate --model HERE --data sample, holds no model.zip",
    "predict --model HERE/islands.txt --data sample, as a model",
    "lunch, did you mean launch?"
  })
  void badInputGetsOneLineAndLeavesNoFolder(String arguments, String cause) throws IOException {
    Files.writeString(folder.resolve("islands.txt"), "0 1\n2 3\n");

    int exitCode = choco(arguments + (arguments.startsWith("launch") ? " --out HERE/run" : ""));

    assertThat(err.toString().lines()).singleElement().asString().contains(cause);
    assertThat(exitCode).isEqualTo(2);
    assertThat(folder.resolve("run")).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "launch ", "worker ", "topology "})
  void everyCommandHasHelp(String command) {
    assertThat(choco(command + "--help")).isZero();
    assertThat(out.toString()).startsWith("Usage: choco " + command);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "launch --data @.csv",
        "launch --model @",
        "launch --lr @",
        "launch --@",
        "@",
        "report @",
        "evaluate --model @ --data sample",
        "status @",
        "topology --topology @",
        "inspect --data sample --task @",
        "keygen --site a --address @",
        "worker --rank 0 --peers @"
      })
  void noControlCharacterReachesTheTerminal(String arguments) {
    assertThat(choco(arguments.replace("@", "a\033[2J\007\u009b\u202eb"))).isEqualTo(2);
    assertThat(out + err.toString())
        .contains("[2J")
        .doesNotContainPattern("[\033\007\u009b\u202e]");
  }

  @Test
  void norFromACommandThatSucceeds() throws Exception {
    String name = "a\033[2J\r\177'b";
    Files.writeString(folder.resolve(name), "0 1\n");
    Files.writeString(
        folder.resolve(name + ".csv"), "x,y\n1,a\n2,b\n3,a\n4,b\n".concat("5,a\n6,b\n".repeat(20)));
    assertThat(choco("inspect --json --data HERE/" + name + ".csv")).as("%s", err).isZero();
    assertThat(new ObjectMapper().readTree(out.toString()).at("/sites/0/file").asText())
        .endsWith(name + ".csv");
    assertThat(choco("topology --topology HERE/" + name)).isZero();
    assertThat(choco("keygen --workers 1 --out HERE/" + name + "-keys")).isZero();
    assertThat(out + err.toString() + Units.quoted(name)).doesNotContainPattern("[\033\r\177]");
    assertThat(
            new ProcessBuilder("bash", "-c", "printf %s " + Units.quoted(name))
                .start()
                .getInputStream()
                .readAllBytes())
        .isEqualTo(name.getBytes(StandardCharsets.UTF_8));
  }

  @Test
  void launchSaysWhoCanJoinUpToMaxWorkers() {
    // The missing file ends the launch before any worker starts.
    assertThat(choco("launch --max-workers 6 --data HERE/missing.csv")).isEqualTo(2);
    assertThat(out.toString()).contains("Only workers that you start by hand");
  }

  @Test
  void bashCompletesCommandsAndValues() throws Exception {
    assertThat(choco("completion")).isZero();
    Path script =
        Files.writeString(
            folder.resolve("complete.sh"),
            out
                + "\nCOMP_WORDS=(choco launch --algorithm pow); COMP_CWORD=3; COMP_LINE=${COMP_WORDS[*]}; _complete_choco; echo ${COMPREPLY[*]}");
    Process bash =
        new ProcessBuilder("bash", script.toString())
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    assertThat(bash.getInputStream()).hasContent("powergossip powersgd");
  }

  @Test
  void topologyGivesTheGammaOfTheorem1() throws IOException {
    JsonNode ring = topology("--topology ring --workers 4 --compressor top:0.5");

    // W has the eigenvalues 1, 1/3, 1/3 and −1/3, so ρ = 2/3 and β = 4/3. With δ = 1/2,
    // γ = ρ²δ / (16ρ + ρ² + 4β² + 2ρβ² − 8ρδ) = 3/242.
    assertThat(ring.get("edges").asInt()).isEqualTo(4);
    assertThat(ring.get("max_degree").asInt()).isEqualTo(2);
    assertThat(ring.get("spectral_gap").asDouble()).isCloseTo(2.0 / 3, within(1e-9));
    assertThat(ring.get("theorem_gamma").asDouble()).isCloseTo(3.0 / 242, within(1e-9));
  }

  @Test
  void davisImpliesItsWorkers() throws IOException {
    JsonNode davis = topology("--topology davis");

    assertThat(davis.get("workers").asInt()).isEqualTo(32);
    assertThat(davis.get("edges").asInt()).isEqualTo(89);
  }

  @Test
  void topologyPrintsText() {
    assertThat(choco("topology --topology star --workers 5")).isZero();
    assertThat(out.toString()).contains("max_degree    4", "spectral_gap  0.2000", "Theorem 1");
  }

  private JsonNode topology(String flags) throws IOException {
    assertThat(choco("topology --json " + flags)).as("%s", err).isZero();
    return new ObjectMapper().readTree(out.toString());
  }

  private int choco(String arguments) {
    return Main.commandLine()
        .setOut(new PrintWriter(out))
        .setErr(new PrintWriter(err))
        .execute(
            Stream.of(arguments.split(" "))
                .map(argument -> argument.replace("HERE", folder.toString()))
                .toArray(String[]::new));
  }
}
