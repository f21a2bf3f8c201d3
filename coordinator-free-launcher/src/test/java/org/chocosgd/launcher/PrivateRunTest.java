package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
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
    Path count = folder.resolve("run/worker-1/privacy.json");
    Path aside = Files.move(count, folder.resolve("aside.json"));
    assertThat(choco("launch --resume --out run").expectExit(2).err())
        .contains("privacy.json is missing");
    Files.move(aside, count);
    Path whole = Files.move(count.getParent(), folder.resolve("aside"));
    assertThat(choco("launch --resume --out run").expectExit(2).err())
        .contains("privacy.json is missing, though another site has spent steps");
    Files.move(count.getParent(), folder.resolve("refused"));
    Files.move(whole, count.getParent());

    assertThat(choco("launch --resume --out run").expectExit(0).out())
        .contains("the privacy budget has paid for");
    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("steps").asLong()).isLessThanOrEqualTo(LASTING_STEPS - lost);
    assertThat(summary.get("status").asText()).isEqualTo("degraded");
    assertThat(summary.get("error").asText()).contains("of the 3000 that were planned");
    assertThat(summary.at("/privacy/steps").asLong()).isEqualTo(LASTING_STEPS);
    assertThat(summary.at("/privacy/epsilon").asDouble()).isBetween(7.9, 8.0);
  }

  @Test
  void aCrashCostsFewStepsAndAHugeTestCellOnlyItsOwnSitesFigures() throws Exception {
    List<String> rows = Files.readAllLines(folder.resolve("test.csv"));
    Files.write(folder.resolve("test-0.csv"), rows);
    Files.writeString(
        folder.resolve("test-1.csv"),
        rows.get(0)
            + "\n"
            + IntStream.range(0, 64)
                .mapToObj(
                    signs ->
                        IntStream.range(0, 6)
                                .mapToObj(i -> (signs >> i & 1) == 0 ? "3e38," : "-3e38,")
                                .collect(Collectors.joining())
                            + "0\n")
                .collect(Collectors.joining()));
    Child launcher =
        choco(
            "launch --workers 2"
                + PRIVATE
                + LASTING.replace("test.csv", "test-{rank}.csv").replace("0.01", "0.1"));
    launcher.await(() -> entered() > 300);
    for (long pid : new long[] {pidOf(0), pidOf(1), launcher.pid()}) {
      ProcessHandle.of(pid).ifPresent(ProcessHandle::destroyForcibly);
    }
    launcher.close();

    choco("launch --resume --out run").expectExit(0);
    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("ok");
    assertThat(json("run/summary.json").get("steps").asLong())
        .isGreaterThanOrEqualTo(LASTING_STEPS * 95 / 100);
    assertThat(json("run/worker-0/summary.json").has("overall")).isTrue();
    assertThat(json("run/worker-1/summary.json").has("overall")).isFalse();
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
