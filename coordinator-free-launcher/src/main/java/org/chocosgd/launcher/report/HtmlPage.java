package org.chocosgd.launcher.report;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.chocosgd.common.Sha256;
import org.chocosgd.worker.output.JsonFiles;

/**
 * The HTML around the runs' figures. Its policy lets the browser load nothing, and run only its own
 * script.
 */
final class HtmlPage {
  private static final String CHARTS = "/META-INF/resources/webjars/uplot/1.6.30/";
  private static final List<String> SCRIPTS =
      List.of(
          "basics.js",
          "charts.js",
          "graph.js",
          "tables.js",
          "downloads.js",
          "plots.js",
          "curves.js",
          "study.js",
          "methods.js",
          "answer.js",
          "sent.js",
          "main.js");

  private HtmlPage() {}

  static String of(List<RunView> runs) {
    String script =
        "/*\n"
            + resource(CHARTS + "LICENSE")
            + "*/\n"
            + resource(CHARTS + "dist/uPlot.iife.min.js")
            + SCRIPTS.stream().map(HtmlPage::resource).collect(Collectors.joining("\n"));
    // The figures come last, so that nothing in them is taken for a placeholder.
    return resource("page.html")
        .replace("{{style}}", resource(CHARTS + "dist/uPlot.min.css") + resource("page.css"))
        .replace("{{hash}}", hash(script))
        .replace("{{script}}", script)
        .replace("{{runs}}", JsonFiles.toLine(runs).replace("<", "\\u003c"));
  }

  /** A browser hashes a script after it has made each line end a line feed. */
  private static String resource(String name) {
    try (InputStream in = HtmlPage.class.getResourceAsStream(name)) {
      return new String(Objects.requireNonNull(in, name).readAllBytes(), StandardCharsets.UTF_8)
          .replace("\r\n", "\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String hash(String script) {
    return Base64.getEncoder().encodeToString(Sha256.of(script));
  }
}
