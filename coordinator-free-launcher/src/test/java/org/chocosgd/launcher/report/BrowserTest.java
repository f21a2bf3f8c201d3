package org.chocosgd.launcher.report;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayInputStream;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import javax.xml.parsers.DocumentBuilderFactory;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.Coefficient;
import org.chocosgd.worker.figures.Study;
import org.chocosgd.worker.figures.SurvivalOutcomes;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The page in real Chromium. The pictures stay in {@code target/screenshots}. */
class BrowserTest {
  private static final String HOSTILE =
      "<img src=x onerror=\"document.title='hit'\"><script>&amp;{{script}}";

  /** Shows the report in a frame of an exact width, and writes down what became of it. */
  private static final String PROBE =
      """
      <!doctype html><body style="margin: 0">
      <iframe src="report.html" style="border: 0; width: %dpx; height: %dpx"></iframe><pre></pre>
      <script>
      onload = () => {
        const view = frames[0], page = view.document, all = query => [...page.querySelectorAll(query)];
        page.getElementById('target').value = 75;
        page.getElementById('target').dispatchEvent(new Event('input'));
        const coloured = canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data
          .some((value, i, data) => i %% 4 === 0 && data[i + 2] - value > 100);
        document.querySelector('pre').textContent = 'RESULT' + encodeURIComponent(JSON.stringify({
          charts: all('canvas').filter(coloured).length,
          overflow: page.documentElement.scrollWidth - view.innerWidth,
          foreign: all('img, [src]').length + view.performance.getEntriesByType('resource').length,
          background: view.getComputedStyle(page.body).backgroundColor,
          names: all('#overview .name').map(node => node.textContent.trim()),
          workers: all('svg circle').length,
          lost: all('svg g.lost text').map(node => node.textContent),
          headings: all('#answer h2').map(node => node.textContent),
          texts: all('#verdict, #methods, #coefficients td').map(node => node.textContent),
          files: Object.fromEntries(all('a[download]').map(link =>
            [link.download, decodeURIComponent(link.href.slice(link.href.indexOf(',') + 1))])),
          differing: all('#settings th').map(node => node.textContent),
          reached: all('#reached tbody tr:first-child td').map(node => node.textContent).slice(1),
        })) + 'END';
      };
      </script>
      """;

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"1280, 2600, false, 'rgb(247, 245, 242)'", "360, 5800, true, 'rgb(23, 21, 20)'"})
  void tenRunsWithUpTo64WorkersAreDrawnAndNamesStayText(
      int width, int height, boolean dark, String background) throws Exception {
    List<Path> runs =
        new ArrayList<>(List.of(MadeUpRuns.write(folder.resolve("torus"), 64, "torus", 40, 1)));
    for (int i = 1; i < 10; i++) {
      runs.add(
          MadeUpRuns.write(
              folder.resolve(i == 9 ? HOSTILE : "run-" + i),
              4,
              "ring",
              40,
              Math.pow(1.5, i - 3.5)));
    }
    Report.write(runs, folder.resolve("report.html"));

    JsonNode seen = look(width, height, dark);

    assertThat(seen.get("charts").asInt()).isEqualTo(8);
    assertThat(seen.get("overflow").asInt()).isNotPositive();
    assertThat(seen.get("foreign").asInt()).isZero();
    assertThat(seen.get("background").asText()).isEqualTo(background);
    assertThat(seen.at("/names/9").asText()).isEqualTo(HOSTILE);
    assertThat(seen.get("workers").asInt()).isEqualTo(64);
    assertThat(seen.get("lost")).hasToString("[\"5\"]");
    assertThat(seen.get("differing"))
        .map(JsonNode::asText)
        .containsExactly("run", "data", "lr", "topology", "workers");
    // The loss is 0.56 after 200,000 steps, for a test accuracy of 75.4%.
    assertThat(seen.get("reached"))
        .map(JsonNode::asText)
        .containsExactly("33.3 min", "800 MB", "4");
  }

  @ParameterizedTest
  @ValueSource(ints = {1280, 360})
  void aStudyOpensWithItsAnswerAndItsTablesAndFiguresDownload(int width) throws Exception {
    Path run = MadeUpRuns.write(folder.resolve("study"), 4, "ring", 40, 1);
    SurvivalOutcomes outcomes =
        new SurvivalOutcomes(new Baseline(List.of(0.0, 50.0, 100.0), List.of(0.0, 0.5, 1.0), 50));
    IntStream.range(0, 200).forEach(row -> outcomes.add(1 + row / 2.0, row % 3 > 0, -row / 100.0));
    Study study =
        new Study(
            "survival",
            "dead",
            "days",
            null,
            Study.TestedOn.TRAINING_ROWS,
            false,
            List.of(
                new Study.Cohort(
                    null,
                    200,
                    List.of(new Study.Characteristic("=cmd()", null, 3, null, -1.5, 2.0, null)))),
            List.of());
    Assessment assessment =
        Assessment.of(
                List.of(),
                new Assessment.Overall(outcomes.figures(), outcomes.curves()),
                null,
                List.of())
            .withStudy(
                study,
                List.of(
                    Coefficient.of(HOSTILE, null, Math.log(2), 0.1, 0),
                    Coefficient.without("b", null, "repeats 'a'")));
    JsonFiles.write(
        run.resolve("summary.json"),
        new Summary(
            1,
            Status.OK,
            null,
            null,
            List.of(),
            4,
            Summary.Effort.NONE,
            Summary.Result.NONE,
            null,
            assessment,
            null,
            null,
            null,
            null));
    Report.write(List.of(run), folder.resolve("report.html"));

    JsonNode seen = look(width, 5000, false);
    assertThat(seen.get("overflow").asInt()).isNotPositive();
    assertThat(seen.get("foreign").asInt()).isZero();
    assertThat(seen.get("headings"))
        .map(JsonNode::asText)
        .containsExactly("Participants", "The model", "Performance in detail", "Methods");
    assertThat(seen.at("/texts/0").asText())
        .contains("200 rows of the fit itself", "C-index is 1.000");
    assertThat(seen.get("texts"))
        .map(JsonNode::asText)
        .contains(HOSTILE, "1.644 to 2.433")
        .last()
        .asString()
        .contains("Cox model", "not corrected for optimism");
    JsonNode files = seen.get("files");
    assertThat(files.get("characteristics.csv").asText())
        .contains("\"all sites\",200,\"'=cmd()\",,,-1.5,2,3,false");
    for (String figure :
        List.of(
            "forest-plot",
            "calibration-at-time-50",
            "decision-curve",
            "kaplan-meier-curves-by-predicted-risk")) {
      String picture = files.get(figure + ".svg").asText();
      assertThat(picture).doesNotContain("NaN");
      assertThat(
              DocumentBuilderFactory.newDefaultNSInstance()
                  .newDocumentBuilder()
                  .parse(new ByteArrayInputStream(picture.getBytes(StandardCharsets.UTF_8)))
                  .getElementsByTagNameNS("http://www.w3.org/2000/svg", "polyline")
                  .getLength())
          .isGreaterThan(3);
    }
  }

  private JsonNode look(int width, int height, boolean dark) throws Exception {
    Assumptions.assumeTrue(Files.isExecutable(Path.of("/usr/bin/chromium")), "needs Chromium");
    Path probe = Files.writeString(folder.resolve("probe.html"), PROBE.formatted(width, height));
    Path picture =
        Files.createDirectories(Path.of("target/screenshots")).resolve("report-" + width + ".png");
    List<String> command =
        new ArrayList<>(
            List.of(
                "/usr/bin/chromium",
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND",
                "--hide-scrollbars",
                "--allow-file-access-from-files",
                "--enable-logging=stderr",
                "--user-data-dir=" + folder.resolve("profile"),
                "--blink-settings=preferredColorScheme=" + (dark ? 0 : 1),
                "--window-size=" + width + "," + height,
                "--screenshot=" + picture.toAbsolutePath(),
                "--dump-dom",
                probe.toUri().toString()));
    if (System.getProperty("user.name").equals("root")) {
      command.add(1, "--no-sandbox");
    }
    Path log = folder.resolve("browser.txt");
    Process browser =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      assertThat(browser.waitFor(2, TimeUnit.MINUTES)).isTrue();
    } finally {
      browser.descendants().forEach(ProcessHandle::destroyForcibly);
      browser.destroyForcibly();
    }
    String output = Files.readString(log);
    Matcher result = Pattern.compile("RESULT(%\\S*)END").matcher(output);
    assertThat(output).doesNotContain("CONSOLE");
    assertThat(result.find()).as(output).isTrue();
    return new ObjectMapper().readTree(URLDecoder.decode(result.group(1), StandardCharsets.UTF_8));
  }
}
