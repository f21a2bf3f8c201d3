package org.chocosgd.launcher.report;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.DoubleStream;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/** What one worker's {@code metrics.jsonl} tells. Damaged lines are passed over. */
final class MetricsHistory {
  static final List<String> TRAINING_COLUMNS =
      List.of("step", "epoch", "bytes", "seconds", "loss", "accuracy");
  static final List<String> TEST_COLUMNS =
      List.of(
          "step",
          "epoch",
          "bytes",
          "seconds",
          "loss",
          "accuracy",
          "averaged_loss",
          "averaged_accuracy",
          "consensus");

  static final List<String> LOGGED_COLUMNS = List.of("step", "epoch", "bytes", "seconds", "value");
  private static final int MOST_LOGGED = 24;

  /** Of a long file, only so many lines are parsed for each point. */
  private static final int LINES_PER_POINT = 8;

  /** The means over whole epochs. */
  final DownsampledCurve epochs = new DownsampledCurve(true);

  /** The means from line to line, inside the epochs. */
  final DownsampledCurve moments = new DownsampledCurve(true);

  final DownsampledCurve tests = new DownsampledCurve(false);

  /** What a script logged, by name. Each has the columns of a point, and one value. */
  final Map<String, DownsampledCurve> logged = new TreeMap<>();

  private @Nullable MetricsLine last;
  private Map<Integer, Long> bytesSentTo = Map.of();

  private MetricsHistory() {}

  static MetricsHistory read(Path file) throws IOException {
    MetricsHistory history = new MetricsHistory();
    if (Files.exists(file)) {
      // Unlike Files.newBufferedReader, this survives the bytes that a power cut can leave.
      try (BufferedReader lines =
          new BufferedReader(
              new InputStreamReader(Files.newInputStream(file), StandardCharsets.UTF_8))) {
        history.scan(lines);
      }
    }
    return history;
  }

  Optional<MetricsLine> last() {
    return Optional.ofNullable(last);
  }

  /** As of the last line that has them. */
  Map<Integer, Long> bytesSentTo() {
    return bytesSentTo;
  }

  private void scan(BufferedReader lines) throws IOException {
    long[] passed = new long[2];
    String unparsed = "";
    for (String text = lines.readLine(); text != null; text = lines.readLine()) {
      int kind = text.contains("\"epoch_end\":true") ? 1 : 0;
      long count = ++passed[kind];
      if (count * LINES_PER_POINT >= (kind == 1 ? epochs : moments).stride()
          || text.contains("test_loss")) {
        MetricsLine.parse(text).ifPresent(line -> take(line, count));
        passed[kind] = 0;
        unparsed = "";
      } else if (text.endsWith("}")) {
        unparsed = text;
      }
    }
    MetricsLine.parse(unparsed).ifPresent(line -> take(line, 1));
  }

  private void take(MetricsLine line, long lines) {
    last = line;
    if (line.bytesSentTo() != null) {
      bytesSentTo = line.bytesSentTo();
    }
    line.result()
        .loggedValues()
        .forEach(
            (name, value) -> {
              if (logged.size() < MOST_LOGGED || logged.containsKey(name)) {
                logged
                    .computeIfAbsent(name, unseen -> new DownsampledCurve(false))
                    .add(point(line, value), 1);
              }
            });
    if (!line.isFinal()) {
      (line.epochEnd() ? epochs : moments)
          .add(point(line, line.trainLoss(), line.trainAccuracy()), lines);
    }
    if (line.hasMeasurements()) {
      Summary.Result result = line.result();
      tests.add(
          point(
              line,
              result.testLoss(),
              result.testAccuracy(),
              result.averagedTestLoss(),
              result.averagedTestAccuracy(),
              result.consensusDistance()),
          1);
    }
  }

  private static double[] point(MetricsLine line, @Nullable Double... scores) {
    return DoubleStream.concat(
            DoubleStream.of(
                (double) line.step(), line.epoch(), (double) line.bytesSent(), line.seconds()),
            Arrays.stream(scores).mapToDouble(score -> score == null ? Double.NaN : score))
        .toArray();
  }
}
