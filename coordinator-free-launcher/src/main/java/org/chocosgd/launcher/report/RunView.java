package org.chocosgd.launcher.report;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.record.SentRecord;
import org.jspecify.annotations.Nullable;

/**
 * One run as the page's scripts get it.
 *
 * @param status a summary's, or {@code unfinished}
 * @param settings as in {@code config.json}
 * @param training columns of equal length, by name
 * @param test the same
 * @param logged the same, for each name that a script logged
 * @param workers those whose folders are here
 * @param edges the two ranks, and the bytes that each sent the other where that is known
 * @param names the sites' in rank order, or none
 */
record RunView(
    String name,
    String status,
    @Nullable String error,
    Map<String, Object> settings,
    int size,
    long step,
    long totalSteps,
    long bytesSent,
    long uncompressedBytes,
    double seconds,
    @Nullable Double perplexity,
    Assessment assessment,
    Map<String, List<@Nullable BigDecimal>> training,
    Map<String, List<@Nullable BigDecimal>> test,
    Map<String, Map<String, List<@Nullable BigDecimal>>> logged,
    List<Worker> workers,
    List<Integer> lost,
    List<List<Long>> edges,
    List<String> names,
    Summary.@Nullable Privacy privacy,
    List<Departures> sent) {

  /** What left one site, with a row for each kind of message. */
  record Departures(int rank, List<Row> rows) {
    /**
     * @param to the bytes by the receiver's rank
     */
    record Row(
        String kind,
        String what,
        Map<Integer, Long> to,
        long messages,
        boolean masked,
        boolean noised) {}

    static Departures of(SentRecord record) {
      Map<List<Object>, List<SentRecord.Entry>> kinds = new LinkedHashMap<>();
      record
          .sent()
          .forEach(
              entry ->
                  kinds
                      .computeIfAbsent(
                          List.of(entry.kind(), entry.masked(), entry.noised()),
                          key -> new ArrayList<>())
                      .add(entry));
      return new Departures(record.rank(), kinds.values().stream().map(Departures::row).toList());
    }

    private static Row row(List<SentRecord.Entry> entries) {
      Map<Integer, Long> to = new TreeMap<>();
      entries.forEach(entry -> to.merge(entry.to(), entry.bytes(), Long::sum));
      SentRecord.Entry first = entries.get(0);
      return new Row(
          first.kind(),
          first.what(),
          to,
          entries.stream().mapToLong(SentRecord.Entry::messages).sum(),
          first.masked(),
          first.noised());
    }
  }

  /** Where a worker's seconds went. */
  record Worker(int rank, double gradient, double waiting, double other, double testing) {}
}
