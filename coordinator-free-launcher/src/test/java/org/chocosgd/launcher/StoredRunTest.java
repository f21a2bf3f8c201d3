package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Run folders as the first release wrote them, one for each kind of state, cut off after the
 * checkpoint at step 8 of 12. Beside each is the summary of that release's unbroken run.
 */
class StoredRunTest extends Sandbox {
  private static final Path RESOURCES = Path.of("src/test/resources");

  @Test
  void resumesToWhereTheUnbrokenRunEnded() throws Exception {
    copy(RESOURCES.resolve("run-v1"), "run");

    assertThat(choco("launch --resume --out run").expectExit(0).out())
        .contains("resuming after step 8");

    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("test_loss").asDouble()).isCloseTo(0.9060731, within(1e-5));
    assertThat(summary.get("consensus_distance").asDouble()).isCloseTo(0.0028248, within(1e-5));
  }

  @ParameterizedTest
  @ValueSource(strings = {"powergossip", "dcd", "ecd", "deepsqueeze", "ef-sgd", "allreduce"})
  void soDoesEveryOtherKindOfStateWithItsKeys(String rule) throws Exception {
    copy(RESOURCES.resolve("runs-v1"), ".");

    assertThat(choco("launch --resume --tls keys --out " + rule).expectExit(0).out())
        .contains("resuming after step 8");

    JsonNode summary = json(rule + "/summary.json");
    JsonNode unbroken = json(rule + "-unbroken.json");
    for (String figure :
        List.of("test_loss", "averaged_test_loss", "consensus_distance", "uncompressed_bytes")) {
      assertThat(summary.get(figure).asDouble())
          .as(figure)
          .isCloseTo(unbroken.get(figure).asDouble(), within(1e-5));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"powergossip", "dcd", "allreduce"})
  void aRunWithOneGoodCheckpointGoesOnFromIt(String rule) throws Exception {
    copy(RESOURCES.resolve("runs-v1"), ".");
    truncate(rule, 0);

    assertThat(choco("launch --resume --out " + rule).expectExit(0).output())
        .contains("damaged checkpoint", "worker 0 takes a neighbour's model at step 8");

    assertThat(json(rule + "/summary.json").get("averaged_test_loss").asDouble())
        .isCloseTo(
            json(rule + "-unbroken.json").get("averaged_test_loss").asDouble(), within(0.05));
  }

  /** Its labels differ in case, one is NA, and it has gaps, dates and epoch milliseconds. */
  @Test
  void aTableIsStillReadByTheRulesThatTheRunBeganWith() throws Exception {
    copy(RESOURCES.resolve("run-v1-table"), ".");
    assertThat(choco("launch --resume --out run").expectExit(0).out())
        .contains("resuming after step 8");
    // That release rounded the milliseconds to floats, and the last four steps now see all digits.
    assertThat(json("run/summary.json").get("test_loss").asDouble())
        .isCloseTo(1.8005407, within(2e-3));
    List<String> answers =
        choco("predict --model unbroken.zip --data site-test.csv")
            .expectExit(0)
            .out()
            .lines()
            .toList();
    assertThat(answers.get(1)).startsWith("1,w0,Yes,0.1832");
    assertThat(answers.get(2)).startsWith("2,w1,NA,0.2034");
  }

  /** The release that brought masks wrote this one. Its masks are new, and its record goes on. */
  @Test
  void aMaskedRunResumesToWhereTheUnbrokenRunEnded() throws Exception {
    copy(RESOURCES.resolve("run-v1-masked"), "run");
    long before = json("run/worker-1/sent.json").at("/sent/0/bytes").asLong();
    assertThat(choco("launch --resume --out run").expectExit(0).out())
        .contains("resuming after step 8");
    assertThat(json("run/summary.json").get("averaged_test_loss").asDouble())
        .isCloseTo(0.9213138, within(1e-5));
    assertThat(json("run/worker-1/sent.json").at("/sent/0/bytes").asLong()).isGreaterThan(before);
  }

  @Test
  void aRunWithNoneSaysThatItStartsOver() throws Exception {
    copy(RESOURCES.resolve("runs-v1"), ".");
    truncate("dcd", 0);
    truncate("dcd", 1);

    assertThat(choco("launch --resume --quiet --out dcd").expectExit(0).err())
        .contains("starting over from step 0");
  }

  private void truncate(String run, int rank) throws IOException {
    Path file = folder.resolve(run + "/worker-" + rank + "/checkpoints/step-000000008.ckpt");
    Files.write(file, Arrays.copyOf(Files.readAllBytes(file), 100));
  }
}
