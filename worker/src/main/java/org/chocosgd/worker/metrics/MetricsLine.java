package org.chocosgd.worker.metrics;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.io.IOException;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/**
 * A line of {@code metrics.jsonl}.
 *
 * @param step the steps done, of {@code totalSteps}, which is 0 where a script does not tell it
 * @param epoch the same in epochs, of {@code totalEpochs}
 * @param epochEnd whether this step closed an epoch or the run
 * @param trainLoss the mean since the line before; on an {@code epochEnd} line, over the epoch;
 *     absent if a script logs none
 * @param trainAccuracy absent in a regression
 * @param seconds since the first step began, without the measurements
 * @param bytesSentTo by rank; absent where several workers' lines were put together
 * @param uncompressedBytes absent in some stored lines
 * @param result what was measured after this step; on most lines, nothing
 */
public record MetricsLine(
    int formatVersion,
    long step,
    long totalSteps,
    double epoch,
    double totalEpochs,
    boolean epochEnd,
    @Nullable Double trainLoss,
    @Nullable Double trainAccuracy,
    double lr,
    long bytesSent,
    double seconds,
    double gradientSeconds,
    double waitSeconds,
    double evalSeconds,
    long evalBytesSent,
    @Nullable Map<Integer, Long> bytesSentTo,
    @Nullable Long uncompressedBytes,
    long discardedSteps,
    @JsonUnwrapped Summary.Result result) {
  public static final int FORMAT_VERSION = 1;

  /** The same point of the run, with these measurements. It closes no epoch a second time. */
  public MetricsLine with(Summary.Result measured) {
    return new MetricsLine(
        formatVersion,
        step,
        totalSteps,
        epoch,
        totalEpochs,
        false,
        trainLoss,
        trainAccuracy,
        lr,
        bytesSent,
        seconds,
        gradientSeconds,
        waitSeconds,
        evalSeconds,
        evalBytesSent,
        bytesSentTo,
        uncompressedBytes,
        discardedSteps,
        measured);
  }

  /** Whether this line has the figures of the finished model. */
  @JsonIgnore
  public boolean isFinal() {
    return result.modelSha256() != null;
  }

  /** Such as 5/20, or 5 where the length is not known. */
  public String stepOfTotal() {
    return step + (totalSteps == 0 ? "" : "/" + totalSteps);
  }

  public boolean hasMeasurements() {
    return !result.withLogged(Map.of()).equals(Summary.Result.NONE);
  }

  /** Empty for a line that was damaged, which is not worth a run or a report. */
  public static Optional<MetricsLine> parse(String json) {
    try {
      return Optional.ofNullable(JsonFiles.parse(json, MetricsLine.class))
          .filter(line -> line.totalSteps() > 0 || line.step() > 0);
    } catch (IOException damaged) {
      return Optional.empty();
    }
  }

  /**
   * Several workers as one: the step of the last, the means of the scores, and the largest totals.
   */
  public static MetricsLine together(List<MetricsLine> lines) {
    MetricsLine last = Collections.min(lines, Comparator.comparingLong(MetricsLine::step));

    return new MetricsLine(
        FORMAT_VERSION,
        last.step,
        last.totalSteps,
        last.epoch,
        last.totalEpochs,
        last.epochEnd,
        mean(lines, MetricsLine::trainLoss),
        mean(lines, MetricsLine::trainAccuracy),
        last.lr,
        (long) largest(lines, MetricsLine::bytesSent),
        largest(lines, MetricsLine::seconds),
        largest(lines, MetricsLine::gradientSeconds),
        largest(lines, MetricsLine::waitSeconds),
        largest(lines, MetricsLine::evalSeconds),
        (long) largest(lines, MetricsLine::evalBytesSent),
        null,
        null,
        (long) largest(lines, MetricsLine::discardedSteps),
        Summary.Result.mean(lines.stream().map(MetricsLine::result).toList()));
  }

  private static @Nullable Double mean(
      List<MetricsLine> lines, Function<MetricsLine, @Nullable Double> figure) {
    OptionalDouble mean =
        lines.stream()
            .map(figure)
            .filter(Objects::nonNull)
            .mapToDouble(Double::doubleValue)
            .average();
    return mean.isPresent() ? mean.getAsDouble() : null;
  }

  private static double largest(List<MetricsLine> lines, ToDoubleFunction<MetricsLine> figure) {
    return lines.stream().mapToDouble(figure).max().orElseThrow();
  }
}
