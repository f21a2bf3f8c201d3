package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A script goes on in its place after a crash, or is refused. */
class PyTorchResumeTest extends PyTorchSandbox {
  private static final String RESUME = "launch --resume --out run";
  private static final String ONE = "launch --workers 1 --checkpoint-every 16 --out run";

  @ParameterizedTest
  @ValueSource(strings = {"powersgd", "choco", "powersgd --gossip-every 6 --fragments 3"})
  void twoOptimizersAThawedLayerAndAnAverageOfWeightsGoOn(String rule) throws Exception {
    String flags =
        "launch --workers 2 --checkpoint-every 8 --on-peer-loss stop --algorithm " + rule;
    choco(flags + " --out whole" + forkedScript("adversaries.py whole")).expectExit(0);
    double[] unbroken = numbers("weights-0.json");
    JsonNode end = json("end-0.json");
    assertThat(end.get("least_move").asDouble()).isGreaterThan(1e-3);
    assertThat(end.get("saved")).isEqualTo(json("weights-0.json"));
    double[] others = numbers("weights-1.json");
    // Under gossip or local steps, each worker's average of weights follows its own model.
    assertThat(Arrays.copyOf(others, 13)).containsExactly(Arrays.copyOf(unbroken, 13));
    assertThat(Arrays.copyOfRange(others, 26, 36))
        .containsExactly(Arrays.copyOfRange(unbroken, 26, 36));

    crash(1, flags + " --out run" + forkedScript("adversaries.py run"));
    choco(RESUME).expectExit(0);

    assertThat(json("end-0.json").get("began").asInt()).isEqualTo(8);
    assertThat(numbers("weights-0.json")).containsExactly(unbroken);
    assertThat(numbers("weights-1.json")).containsExactly(others);
  }

  @ParameterizedTest
  @ValueSource(strings = {"batches epochs", "range steps"})
  void theRateAndTheRowsGoOnInPlace(String loop) throws Exception {
    Files.writeString(folder.resolve("loop"), loop);
    crash(0, ONE + forkedScript("scheduled.py"));
    choco(RESUME).expectExit(0);

    List<JsonNode> steps = steps(0);
    assertThat(steps).hasSize(26);
    assertThat(steps.subList(18, 20)).isEqualTo(steps.subList(16, 18));
  }

  @ParameterizedTest
  @CsvSource({
    "epochs steps,would begin at its first epoch",
    "range epochs,whether the script's StepLR was to step next"
  })
  void aLoopWhosePlaceIsUnknownIsRefused(String loop, String message) throws Exception {
    Files.writeString(folder.resolve("loop"), loop);
    crash(0, ONE + forkedScript("scheduled.py"));

    assertThat(choco(RESUME).expectExit(2).err()).contains(message, "optimizer.remaining()");
    assertThat(folder.resolve("run/worker-0/checkpoints")).isDirectoryContaining("glob:**.ckpt");
  }

  @Test
  void aReturningWorkersSchedulerStillCountsEpochs() throws Exception {
    Files.writeString(folder.resolve("loop"), "remaining epochs");
    Files.createFile(folder.resolve("crash-1"));
    choco(
            "launch --workers 2 --checkpoint-every 10 --out run --algorithm choco --max-restarts 1"
                + " --min-workers 2"
                + forkedScript("scheduled.py"))
        .expectExit(0);

    assertThat(folder.resolve("crash-1")).doesNotExist();
    assertThat(steps(1))
        .anyMatch(step -> step.get("step").asInt() == 23)
        .allSatisfy(
            step ->
                assertThat(step.get("rate").asDouble())
                    .isEqualTo(Math.scalb(0.1, -(step.get("step").asInt() / 4))));
  }

  @Test
  void trainerGoesOnFromItsOwnCheckpoint() throws Exception {
    need("accelerate");
    crash(
        1,
        "launch --workers 2 --algorithm allreduce --checkpoint-every 18 --on-peer-loss stop --out run"
            + forkedScript("trainer_resumed.py"));
    choco(RESUME).expectExit(0);

    assertThat(json("count-0.json").asDouble()).isEqualTo(20);
    assertThat(json("count-1.json").asDouble()).isEqualTo(20);
  }

  private void crash(int rank, String command) throws Exception {
    Path asked = Files.createFile(folder.resolve("crash-" + rank));
    choco(command).expectExit(1);
    assertThat(asked).doesNotExist();
  }

  private List<JsonNode> steps(int rank) throws IOException {
    List<JsonNode> steps = new ArrayList<>();
    for (String line : Files.readAllLines(folder.resolve("steps-" + rank + ".jsonl"))) {
      steps.add(new ObjectMapper().readTree(line));
    }
    return steps;
  }
}
