package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class TuneTest extends Sandbox {
  @Test
  void dropsWhatDivergesIgnoresTheTestRowsResumesAndPrintsACommandThatWorks() throws Exception {
    // The test rows contradict the training rows, so a score on them would be near zero.
    Files.writeString(folder.resolve("rows.csv"), "x,y\n" + "1,a\n-1,b\n".repeat(100));
    Files.writeString(folder.resolve("other.csv"), "x,y\n1,b\n-1,a\n");
    String data =
        " --workers 1 --model linear --data rows.csv --test-data other.csv --steps 200 --lr-schedule constant";
    // Weight decay alone makes the weights explode beyond a rate of 2.
    choco("tune --max-trials 1 --out search --lr 2.5 --momentum 0 --weight-decay 1" + data)
        .expectExit(1);
    JsonNode dropped = json("search/lr-2.5-gamma-auto/summary.json");
    assertThat(dropped.get("status").asText()).isEqualTo("diverged");
    assertThat(dropped.get("steps").asInt()).isLessThan(50);

    Child resumed = choco("tune --resume --out search --max-trials 2 --json").expectExit(0);

    assertThat(json("search/lr-2.5-gamma-auto/summary.json")).isEqualTo(dropped);
    JsonNode outcome = new ObjectMapper().readTree(resumed.out());
    assertThat(outcome).isEqualTo(json("search/tune.json"));
    assertThat(outcome)
        .isEqualTo(
            withLossOf(
                outcome, new ObjectMapper().readTree(new File("src/test/resources/tune-v1.json"))));
    choco(outcome.get("command").asText().substring("choco ".length()) + " --out best")
        .expectExit(0);
    assertThat(json("best/summary.json").get("averaged_test_accuracy").asDouble()).isZero();
  }

  @Test
  void trialsShareTheirProcessesAndGiveTheBitsOfARunOfItsOwn() throws Exception {
    String flags = " --workers 2 --steps 20 --lr 0.1" + TINY;
    choco("tune --max-trials 2 --gamma 0.2 --out search" + flags).expectExit(0);

    String second = "search/lr-0.05-gamma-0.2/";
    choco("launch --validate --gamma 0.2 --out alone" + flags + " --lr 0.05").expectExit(0);
    assertThat(json(second + "summary.json").get("model_sha256"))
        .isEqualTo(json("alone/summary.json").get("model_sha256"));
    assertThat(Files.readString(folder.resolve(second + "worker-1/log.txt")))
        .containsOnlyOnce("finished: ");
    Path pid = folder.resolve(second + "worker-1/pid");
    assertThat(pid).hasSameTextualContentAs(folder.resolve("search/lr-0.1-gamma-0.2/worker-1/pid"));
    Optional<ProcessHandle> kept = ProcessHandle.of(Long.parseLong(Files.readString(pid).strip()));
    if (kept.isPresent()) {
      kept.get().onExit().get(1, TimeUnit.MINUTES);
    }
  }

  @Test
  void whatOnlyAConfigFileSaysIsPassedOn() throws Exception {
    Files.writeString(folder.resolve("more.yaml"), "threads: 1\nmax_restarts: 2\n");

    choco("tune --config more.yaml --workers 1 --steps 2 --max-trials 1 --out search" + TINY)
        .expectExit(0);

    assertThat(json("search/tune.json").get("command").asText())
        .contains("--threads 1", "--max-restarts 2");
  }

  /** The last bits of a loss depend on the processor. */
  private static JsonNode withLossOf(JsonNode actual, JsonNode stored) {
    stored
        .findParents("loss")
        .forEach(trial -> ((ObjectNode) trial).set("loss", actual.at("/best/loss")));
    return stored;
  }
}
