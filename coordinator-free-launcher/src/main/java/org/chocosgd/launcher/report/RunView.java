package org.chocosgd.launcher.report;

import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import org.chocosgd.worker.figures.Assessment;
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
    List<List<Long>> edges) {

  /** Where a worker's seconds went. */
  record Worker(int rank, double gradient, double waiting, double other, double testing) {}
}
