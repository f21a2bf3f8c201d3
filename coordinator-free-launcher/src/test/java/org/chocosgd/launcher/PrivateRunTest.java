package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.worker.model.catalog.Models;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PrivateRunTest extends Sandbox {
  private static final String PRIVATE = " --schema schema.json --epsilon 8 --out run ";

  @BeforeEach
  void agreeOnASchema() throws IOException {
    Files.writeString(
        folder.resolve("schema.json"),
        IntStream.range(0, 6)
            .mapToObj(i -> "{\"name\": \"x" + i + "\", \"mean\": 0, \"deviation\": 1}")
            .collect(
                Collectors.joining(
                    ",",
                    "{\"format_version\": 1, \"label\": {\"name\": \"label\", \"classes\": [\"0\", \"1\", \"2\"]}, \"columns\": [",
                    "]}")));
  }

  /**
   * One step moves the weights by lr·(clipped gradients + noise)/rows, where the noise is most of
   * it.
   */
  @ParameterizedTest
  @CsvSource({"allreduce --masked, 1.3333", "allreduce, 4"})
  void theNoiseIsNewInEachRunAndAsLargeAsTheSummarySays(String rule, double timesVariance)
      throws Exception {
    String flags =
        "launch --workers 4 --steps 1 --lr 1 --lr-schedule constant --momentum 0 --weight-decay 0 --example-clip 2 --algorithm "
            + rule
            + TINY.replace("linear", "mlp")
            + PRIVATE.replace("8", "0.5");
    choco(flags).expectExit(0);
    choco(flags.replace("--out run", "--out again")).expectExit(0);
    float[] one = Models.load(folder.resolve("run/model.zip")).weights().parameters();
    float[] other = Models.load(folder.resolve("again/model.zip")).weights().parameters();
    double variance =
        IntStream.range(0, one.length)
            .mapToDouble(i -> Math.pow(one[i] - other[i], 2) / 2)
            .average()
            .orElseThrow();
    JsonNode privacy = json("run/summary.json").get("privacy");
    assertThat(privacy.get("sampling_rate").asDouble()).isEqualTo(1);
    assertThat(privacy.get("epsilon").asDouble()).isBetween(0.49, 0.5);
    assertThat(variance)
        .isCloseTo(
            timesVariance * Math.pow(2 * privacy.get("noise_multiplier").asDouble() / 44, 2),
            withinPercentage(5));
    assertThat(json("run/worker-1/sent.json").findValuesAsText("kind"))
        .contains("updates")
        .doesNotContain("test_counts", "site_figures", "class_shares", "column_sums");
  }

  @Test
  void stepsThatACrashHasLostStayPaidFor() throws Exception {
    Child launcher = choco("launch --workers 2 --checkpoint-every 2000" + PRIVATE + LASTING);
    launcher.await(() -> entered() > 300);
    for (long pid : new long[] {pidOf(0), pidOf(1), launcher.pid()}) {
      ProcessHandle.of(pid).ifPresent(ProcessHandle::destroyForcibly);
    }
    launcher.close();
    long lost = entered() % 2000;
    assertThat(choco("launch --resume --out run").expectExit(0).out())
        .contains("the privacy budget has paid for");
    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("steps").asLong()).isLessThanOrEqualTo(LASTING_STEPS - lost);
    assertThat(summary.at("/privacy/steps").asLong()).isEqualTo(LASTING_STEPS);
    assertThat(summary.at("/privacy/epsilon").asDouble()).isBetween(7.9, 8.0);
  }

  @Test
  void batchNormAndTuningAreRefusedWithTheReason() throws Exception {
    assertThat(choco("launch --workers 1 --model resnet8 --epsilon 1").expectExit(2).err())
        .containsIgnoringCase("batch norm");
    assertThat(choco("tune --epsilon 1").expectExit(2).err()).contains("each trial");
  }

  private long entered() throws IOException {
    String file = "run/worker-0/privacy.json";
    return Files.exists(folder.resolve(file)) ? json(file).get("steps").asLong() : 0;
  }
}
