package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.nio.file.Files;
import java.util.List;
import org.chocosgd.worker.metrics.MetricsLine;
import org.junit.jupiter.api.Test;

class MeasurementsTest extends Sandbox {
  @Test
  void testsDuringARunLeaveItsBitsAndItsBooksAloneAsTheDryRunForetold() throws Exception {
    String command = "launch --workers 2 --model linear --steps 100 --byte-budget 40kB --json ";
    Child plain = choco(command + "--quiet --eval-every off --out plain");
    Child measured =
        choco(command + "--eval-every 10 --eval-averaged --tensorboard --out measured");
    JsonNode plan =
        new ObjectMapper().readTree(choco(command + "--dry-run --link 1Mbit").expectExit(0).out());

    JsonNode without = new ObjectMapper().readTree(plain.expectExit(0).out());
    JsonNode with = new ObjectMapper().readTree(measured.expectExit(0).out());
    assertThat(complaints(plain)).isEmpty();
    assertThat(with.get("model_sha256")).isEqualTo(without.get("model_sha256"));
    assertThat(with.get("steps").asDouble())
        .isEqualTo(without.get("steps").asDouble())
        .isCloseTo(plan.get("steps").asDouble(), within(2.0));
    assertThat(with.get("bytes_sent").asDouble() / plan.get("bytes_sent").asDouble())
        .isBetween(0.97, 1.05);
    assertThat(without.get("eval_bytes_sent").asLong()).isZero();
    assertThat(with.get("eval_bytes_sent").asLong()).isGreaterThan(3 * 4 * 7850);
    assertThat(folder.resolve("measured/tensorboard/worker-1")).isNotEmptyDirectory();

    List<MetricsLine> tests =
        Files.readAllLines(folder.resolve("measured/worker-0/metrics.jsonl")).stream()
            .flatMap(line -> MetricsLine.parse(line).stream())
            .filter(MetricsLine::hasMeasurements)
            .toList();
    assertThat(tests).extracting(MetricsLine::step).startsWith(10L, 20L, 30L);
    assertThat(tests)
        .extracting(MetricsLine::result)
        .allSatisfy(
            result -> {
              assertThat(result.testTop5Accuracy()).isGreaterThan(result.testAccuracy());
              assertThat(result.averagedTestAccuracy()).isGreaterThan(0.4);
              assertThat(result.consensusDistance()).isPositive();
            });
  }
}
