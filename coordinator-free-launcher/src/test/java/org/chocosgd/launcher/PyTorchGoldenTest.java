package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Five scripts must end where an independent float64 implementation of the rule does. */
class PyTorchGoldenTest extends PyTorchSandbox {
  static Stream<Named<JsonNode>> cases() throws IOException {
    return GoldenTest.cases()
        .filter(
            golden -> golden.getName().matches("--algorithm=(choco|dpsgd|allreduce|powersgd) .*"))
        // Each case starts five workers, so those that add nothing about a script are left to
        // GoldenTest.
        .filter(
            golden ->
                !golden
                    .getName()
                    .matches(".*(top:|nesterov=true|every=3|choco --compressor=none).*"));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void endsAtTheExpectedAverage(JsonNode golden) throws Exception {
    String flags = GoldenTest.flags(golden).replaceAll("--(nesterov|optimizer)=\\w+", "");
    String optimizer =
        golden.path("optimizer").asText("sgd") + " " + golden.path("nesterov").asBoolean();
    choco(
            "launch --workers 5 --topology graph.txt --out run "
                + flags
                + forkedScript("golden.py " + optimizer))
        .expectExit(0);

    double[] average = new double[21];
    for (JsonNode own : golden.get("parameters")) {
      Arrays.setAll(average, i -> average[i] + own.get(i).asDouble() / 5);
    }
    for (int rank = 0; rank < 5; rank++) {
      assertThat(numbers("weights-" + rank + ".json")).containsExactly(average, within(1e-4));
    }
    assertThat(json("run/summary.json").get("consensus_distance").asDouble())
        .isCloseTo(golden.get("consensus_distance").asDouble(), within(1e-4));
  }
}
