package org.chocosgd.worker.dashboard;

import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.IOException;
import java.net.InetAddress;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.metrics.MetricsLine;

/** Serves each worker's latest figures at {@code /metrics}, labelled by rank. */
public final class PrometheusEndpoint implements Dashboard {
  private final Map<Metric, Map<Integer, Double>> latest = new LinkedHashMap<>();
  private final Map<String, Metric> byName = new HashMap<>();
  private final HTTPServer server;
  private final String host;
  private int lostWorkers;

  /**
   * @param port 0 for any that is free
   */
  public PrometheusEndpoint(String host, int port) {
    this.host = host;
    PrometheusRegistry registry = new PrometheusRegistry();
    registry.register((MultiCollector) this::snapshot);
    try {
      server =
          HTTPServer.builder()
              .inetAddress(InetAddress.getByName(host))
              .port(port)
              .registry(registry)
              .buildAndStart();
    } catch (IOException e) {
      throw new BadInputException(
          "cannot serve metrics on %s, port %d (%s); choose another --metrics-port or --metrics-host"
              .formatted(host, port, e.getMessage()),
          e);
    }
  }

  public String url() {
    return "http://"
        + (host.contains(":") ? "[" + host + "]" : host)
        + ":"
        + server.getPort()
        + "/metrics";
  }

  @Override
  public synchronized void accept(int rank, MetricsLine line) {
    for (Metric series : Metric.of(line)) {
      Number value = series.value().apply(line);
      if (value != null) {
        latest
            .computeIfAbsent(
                byName.computeIfAbsent(series.metric(), unseen -> series),
                unseen -> new TreeMap<>())
            .put(rank, value.doubleValue());
      }
    }
  }

  @Override
  public synchronized void refresh(Set<Integer> lost) {
    lostWorkers = lost.size();
  }

  private synchronized MetricSnapshots snapshot() {
    MetricSnapshots.Builder all = MetricSnapshots.builder();
    all.metricSnapshot(
        GaugeSnapshot.builder()
            .name("choco_lost_workers")
            .help("Workers that the run is going on without.")
            .dataPoint(GaugeDataPointSnapshot.builder().value(lostWorkers).build())
            .build());
    latest.forEach(
        (series, byRank) ->
            all.metricSnapshot(series.counter() ? counter(series, byRank) : gauge(series, byRank)));
    return all.build();
  }

  private static MetricSnapshot gauge(Metric series, Map<Integer, Double> byRank) {
    GaugeSnapshot.Builder gauge = GaugeSnapshot.builder().name(series.metric()).help(series.help());
    byRank.forEach(
        (rank, value) ->
            gauge.dataPoint(
                GaugeDataPointSnapshot.builder().labels(labels(rank)).value(value).build()));
    return gauge.build();
  }

  private static MetricSnapshot counter(Metric series, Map<Integer, Double> byRank) {
    CounterSnapshot.Builder counter =
        CounterSnapshot.builder().name(series.metric()).help(series.help());
    byRank.forEach(
        (rank, value) ->
            counter.dataPoint(
                CounterDataPointSnapshot.builder().labels(labels(rank)).value(value).build()));
    return counter.build();
  }

  private static Labels labels(int rank) {
    return Labels.of("rank", Integer.toString(rank));
  }

  @Override
  public void close() {
    server.close();
  }
}
