package org.chocosgd.launcher.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.Writer;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.WorkerFolder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RunReaderTest {
  @TempDir Path run;

  @Test
  void aLongRunKeepsItsEndsInFewPoints() throws IOException {
    MadeUpRuns.write(run, 2, "ring", 20, 1);
    try (Writer out = Files.newBufferedWriter(WorkerFolder.of(run, 0).metrics())) {
      for (int step = 10; step <= 1_000_000; step += 10) {
        out.write(JsonFiles.toLine(MadeUpRuns.line(step, true, 1, new int[] {1})) + "\n");
      }
    }

    RunView view = RunReader.read(run, "long");

    for (Map<String, List<BigDecimal>> curve : List.of(view.training(), view.test())) {
      assertThat(curve.get("epoch"))
          .hasSizeBetween(DownsampledCurve.MOST_POINTS / 2, DownsampledCurve.MOST_POINTS)
          .isSorted()
          .last()
          .isEqualTo(new BigDecimal("2E+1"));
    }
    assertThat(HtmlPage.of(Collections.nCopies(10, view))).hasSizeLessThan(1_000_000);
  }

  @Test
  void afterAResumptionTheLaterLinesCountAndDamagedOnesDoNot() throws IOException {
    MadeUpRuns.write(run, 1, "ring", 20, 1);
    String again = JsonFiles.toLine(MadeUpRuns.line(100_000, true, 3, new int[0]));
    Files.writeString(
        WorkerFolder.of(run, 0).metrics(),
        "\0\0garbage\n" + again + "\n{\"step\": 9",
        StandardOpenOption.APPEND);

    RunView view = RunReader.read(run, "resumed");

    assertThat(view.status()).isEqualTo("unfinished");
    assertThat(view.step()).isEqualTo(100_000);
    assertThat(view.training().get("loss"))
        .map(BigDecimal::doubleValue)
        .containsExactly(1.05, 0.481818);
  }

  @Test
  void aStoredRunOfVersionOneOpens() {
    RunView view = RunReader.read(Path.of("src/test/resources/run-v1"), "stored");
    assertThat(view.training().get("loss").get(0)).isEqualTo(new BigDecimal("1.09861"));
    assertThat(view.edges()).hasSize(1);
  }
}
