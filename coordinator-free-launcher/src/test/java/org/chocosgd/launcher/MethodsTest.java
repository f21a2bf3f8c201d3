package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the golden cases leave out. */
class MethodsTest extends Sandbox {
  @ParameterizedTest
  @CsvSource({"--algorithm central --workers 2, 1", "--workers 4 --gossip-every 3, 3"})
  void aBudgetThatIsGoneBeforeNewsCanCrossTheGraphIsKept(String flags, int mostSteps)
      throws Exception {
    choco("launch " + flags + " --byte-budget 10B --steps 100 --out run" + TINY).expectExit(0);

    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("status").asText()).isEqualTo("ok");
    assertThat(summary.get("steps").asInt()).isBetween(1, mostSteps);
  }

  @Test
  void allWorkersStopTogetherAtTheBudgetOfTheBusiest() throws Exception {
    choco(
            "launch --workers 4 --topology star --algorithm powergossip --compressor lowrank:1"
                + " --gossip-every 3 --byte-budget 30kB --steps 100000 --out run"
                + TINY)
        .expectExit(0);

    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("status").asText()).isEqualTo("ok");
    assertThat(summary.get("bytes_sent").asLong()).isBetween(24_000L, 33_000L);
    assertThat(summary.get("averaged_test_accuracy").asDouble()).isGreaterThan(0.6);
    for (int rank = 0; rank < 4; rank++) {
      assertThat(json("run/worker-" + rank + "/summary.json").get("steps"))
          .isEqualTo(summary.get("steps"));
    }
  }
}
