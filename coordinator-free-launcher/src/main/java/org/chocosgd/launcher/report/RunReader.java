package org.chocosgd.launcher.report;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.LostWorkers;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.output.RunSettings;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.record.SentRecord;
import org.jspecify.annotations.Nullable;

/** Reads whatever a run's folder holds so far: a launcher's files, or only some workers'. */
final class RunReader {
  /** With fewer epochs, a curve of their means would hide how the run went. */
  private static final int ENOUGH_EPOCHS = 10;

  /** More cannot be told apart in a picture. The busiest are kept. */
  private static final int MOST_EDGES = 2500;

  /** A page with more records is too long to read. Each is also in its worker's folder. */
  private static final int MOST_RECORDS = 16;

  private static final MathContext DIGITS = new MathContext(6);

  private final Path run;
  private final Path config;
  private final NavigableMap<Integer, MetricsHistory> histories = new TreeMap<>();
  private final Map<Integer, Summary> summaries = new TreeMap<>();

  private final Map<Integer, SentRecord> records = new TreeMap<>();

  private RunReader(Path run, Path config) {
    this.run = run;
    this.config = config;
  }

  /**
   * @throws BadInputException if the folder holds no run
   */
  static RunView read(Path run, String name) {
    Path config =
        RunFolders.savedConfig(run)
            .orElseThrow(
                () ->
                    new BadInputException(
                        run
                            + (Files.exists(run) ? " holds no run" : " does not exist")
                            + "; give the folder that --out named"));
    try {
      return new RunReader(run, config).view(name);
    } catch (IOException e) {
      throw new BadInputException(
          "cannot read the run in %s (%s); check its files"
              .formatted(run, e.toString().lines().findFirst().orElse("")),
          e);
    }
  }

  private RunView view(String name) throws IOException {
    readWorkers();
    RunSettings settings = RunSettings.read(config);
    int size = Math.max(settings.workers(), histories.isEmpty() ? 0 : histories.lastKey() + 1);
    // Workers that were started by hand have no summary in common.
    Optional<Summary> overall =
        Summary.read(run.resolve("summary.json"))
            .or(
                () ->
                    summaries.values().stream()
                        .filter(
                            own ->
                                summaries.size() == histories.size()
                                    || own.result().modelSha256() != null)
                        .min(Comparator.comparing(Summary::status)));
    List<MetricsLine> lines =
        histories.values().stream().flatMap(history -> history.last().stream()).toList();
    Optional<MetricsLine> furthest =
        lines.stream().max(Comparator.comparingLong(MetricsLine::step));
    return new RunView(
        name,
        overall.map(summary -> summary.status().toString()).orElse("unfinished"),
        overall.map(Summary::error).orElse(null),
        settings(),
        size,
        furthest.map(MetricsLine::step).orElse(0L),
        furthest.map(MetricsLine::totalSteps).orElse(0L),
        Math.max(
            lines.stream().mapToLong(MetricsLine::bytesSent).max().orElse(0),
            overall.map(summary -> summary.effort().bytesSent()).orElse(0L)),
        Stream.concat(overall.stream(), summaries.values().stream())
            .mapToLong(summary -> summary.effort().uncompressedBytes())
            .max()
            .orElse(0),
        lines.stream().mapToDouble(MetricsLine::seconds).max().orElse(0),
        overall.map(summary -> summary.result().averagedTestPerplexity()).orElse(null),
        overall.map(Summary::assessment).orElse(Assessment.NONE),
        columns(MetricsHistory.TRAINING_COLUMNS, training()),
        columns(MetricsHistory.TEST_COLUMNS, combined(history -> history.tests)),
        logged(),
        workers(),
        overall.map(Summary::lostWorkers).orElseGet(this::lostSoFar),
        edges(settings, size),
        summaries.values().stream()
            .map(Summary::siteNames)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(List.of()),
        overall.map(Summary::privacy).orElse(null),
        records.values().stream().limit(MOST_RECORDS).map(RunView.Departures::of).toList());
  }

  private void readWorkers() throws IOException {
    try (Stream<Path> entries = Files.list(run)) {
      for (Path entry : entries.toList()) {
        String name = entry.getFileName().toString();
        if (name.matches("worker-\\d{1,4}") && Files.isDirectory(entry)) {
          int rank = Integer.parseInt(name.substring("worker-".length()));
          WorkerFolder folder = new WorkerFolder(entry);
          Summary.read(folder.summary()).ifPresent(summary -> summaries.put(rank, summary));
          SentRecord.read(folder.sent()).ifPresent(record -> records.put(rank, record));
          histories.put(rank, MetricsHistory.read(folder.metrics()));
        }
      }
    }
  }

  private Map<String, Object> settings() throws IOException {
    Map<String, Object> settings = new LinkedHashMap<>();
    JsonFiles.read(config, JsonNode.class)
        .properties()
        .forEach(field -> settings.put(field.getKey(), field.getValue()));
    settings.remove("format_version");
    return settings;
  }

  private List<Integer> lostSoFar() {
    return histories.keySet().stream()
        .flatMap(rank -> LostWorkers.read(WorkerFolder.of(run, rank)).stream())
        .distinct()
        .sorted()
        .toList();
  }

  private Map<String, Map<String, List<@Nullable BigDecimal>>> logged() {
    Map<String, Map<String, List<@Nullable BigDecimal>>> curves = new TreeMap<>();
    histories.values().stream()
        .flatMap(history -> history.logged.keySet().stream())
        .distinct()
        .forEach(
            name ->
                curves.put(
                    name,
                    columns(
                        MetricsHistory.LOGGED_COLUMNS,
                        combined(
                            history ->
                                history.logged.getOrDefault(name, new DownsampledCurve(false))))));
    return curves;
  }

  private List<double[]> training() {
    List<double[]> epochs = combined(history -> history.epochs);
    List<double[]> moments = combined(history -> history.moments);
    return epochs.size() >= Math.min(ENOUGH_EPOCHS, moments.size()) ? epochs : moments;
  }

  private List<double[]> combined(Function<MetricsHistory, DownsampledCurve> curve) {
    return DownsampledCurve.combined(histories.values().stream().map(curve).toList());
  }

  private static Map<String, List<@Nullable BigDecimal>> columns(
      List<String> names, List<double[]> points) {
    Map<String, List<@Nullable BigDecimal>> columns = new LinkedHashMap<>();
    for (int column = DownsampledCurve.EPOCH; column < names.size(); column++) {
      List<@Nullable BigDecimal> values = new ArrayList<>();
      for (double[] point : points) {
        values.add(
            Double.isFinite(point[column])
                ? new BigDecimal(point[column], DIGITS).stripTrailingZeros()
                : null);
      }
      columns.put(names.get(column), values);
    }
    return columns;
  }

  private List<RunView.Worker> workers() {
    List<RunView.Worker> workers = new ArrayList<>();
    histories.forEach(
        (rank, history) ->
            history
                .last()
                .ifPresent(
                    line ->
                        workers.add(
                            new RunView.Worker(
                                rank,
                                line.gradientSeconds(),
                                line.waitSeconds(),
                                Math.max(
                                    0,
                                    line.seconds() - line.gradientSeconds() - line.waitSeconds()),
                                line.evalSeconds()))));
    return workers;
  }

  /** The graph's edges, and those that a repair added. */
  private List<List<Long>> edges(RunSettings settings, int size) {
    Map<List<Integer>, long[]> traffic = new LinkedHashMap<>();
    plannedGraph(settings, size)
        .ifPresent(
            graph -> {
              for (int rank = 0; rank < size && traffic.size() < MOST_EDGES; rank++) {
                for (int peer : graph.neighbours(rank)) {
                  sent(traffic, rank, peer, 0);
                }
              }
            });
    histories.forEach(
        (rank, history) -> {
          Summary summary = summaries.get(rank);
          Objects.requireNonNullElse(
                  summary == null ? null : summary.effort().bytesSentTo(), history.bytesSentTo())
              .forEach(
                  (peer, bytes) -> {
                    if (peer >= 0 && peer < size) {
                      sent(traffic, rank, peer, bytes);
                    }
                  });
        });
    return traffic.values().stream()
        .sorted(Comparator.comparingLong(edge -> -edge[2] - edge[3]))
        .limit(MOST_EDGES)
        .map(edge -> Arrays.stream(edge).boxed().toList())
        .toList();
  }

  private static void sent(Map<List<Integer>, long[]> traffic, int from, int to, long bytes) {
    List<Integer> ends = List.of(Math.min(from, to), Math.max(from, to));
    traffic
            .computeIfAbsent(ends, key -> new long[] {key.get(0), key.get(1), 0, 0})[
            from < to ? 2 : 3] +=
        bytes;
  }

  private static Optional<Graph> plannedGraph(RunSettings settings, int size) {
    try {
      return Optional.of(Algorithms.parse(settings.algorithm()).graph(settings.topology(), size));
    } catch (BadInputException fileIsElsewhere) {
      return Optional.empty();
    }
  }
}
