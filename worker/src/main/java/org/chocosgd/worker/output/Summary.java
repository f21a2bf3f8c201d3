package org.chocosgd.worker.output;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.figures.Assessment;
import org.jspecify.annotations.Nullable;

/**
 * A {@code summary.json}, of one worker or of the whole run. docs/formats.md explains the fields.
 *
 * @param error why the run ended early
 * @param errorRank the worker that met the trouble first, or that vanished
 * @param rule absent in the summaries of earlier releases
 * @param classSkew how much the workers' classes differ, from 0 to 1
 * @param siteNames in rank order, if the workers have cards
 */
public record Summary(
    int formatVersion,
    Status status,
    @Nullable String error,
    @Nullable Integer errorRank,
    List<Integer> lostWorkers,
    int workers,
    @JsonUnwrapped Effort effort,
    @JsonUnwrapped Result result,
    @Nullable Double classSkew,
    @JsonUnwrapped Assessment assessment,
    @Nullable Privacy privacy,
    @Nullable List<String> siteNames,
    @Nullable Rule rule,
    @Nullable ScriptCalls scriptCalls) {

  public static final int FORMAT_VERSION = 1;

  /**
   * The differential privacy that each row has spent.
   *
   * @param steps all that were paid for, also those that were taken twice
   * @param sharedNoise whether each site added only a part of the noise
   */
  public record Privacy(
      double epsilon,
      double delta,
      double noiseMultiplier,
      double samplingRate,
      long steps,
      boolean sharedNoise) {}

  /**
   * The update rule of a run.
   *
   * @param reason why {@code --algorithm auto} took it, if it did so at this start; or why {@code
   *     --gossip-every auto} chose the schedule
   * @param roundSchedule as {@code --round-schedule} takes it, if the run had one
   */
  public record Rule(
      String algorithm,
      String compressor,
      boolean masked,
      @Nullable String reason,
      @Nullable String roundSchedule) {
    public static Rule of(TrainingConfig config) {
      if (config.data().table().exact()) {
        return new Rule("newton", "none", config.privacy().masked(), null, null);
      }
      return new Rule(
          config.method().algorithm(),
          config.method().compressor(),
          config.privacy().masked(),
          config.ruleReason(),
          null);
    }

    /** That of a run which followed a schedule. It is named after the last phase. */
    public static Rule of(
        TrainingConfig config, RoundSchedule schedule, String text, String reason) {
      TrainingConfig.Method last = config.method().during(schedule.at(Long.MAX_VALUE), schedule);
      return new Rule(
          last.algorithm(),
          last.compressor(),
          config.privacy().masked(),
          reason.isEmpty() ? null : reason,
          text);
    }
  }

  /**
   * How long an unchanged script's own calls of torch.distributed waited for the other workers.
   *
   * @param slowest the kind of call that waited most, over the whole run
   */
  public record ScriptCalls(double waitSeconds, String slowest, double slowestSeconds) {}

  /** Empty if the file is absent or damaged, as a run that has not ended leaves it. */
  public static Optional<Summary> read(Path file) {
    try {
      return Optional.ofNullable(JsonFiles.read(file, Summary.class))
          .filter(summary -> summary.formatVersion > 0);
    } catch (IOException none) {
      return Optional.empty();
    }
  }

  /**
   * What was spent, as far as the run came.
   *
   * @param discardedSteps those that were dropped on meeting a larger side of a split
   * @param rowsTrained the rows of all steps; for text, their words
   * @param bytesSentTo by rank; a worker's summary has it, and the run's does not
   */
  public record Effort(
      long steps,
      long discardedSteps,
      long rowsTrained,
      int parameters,
      long bytesSent,
      long setupBytesSent,
      long averageBytesSent,
      long evalBytesSent,
      long uncompressedBytes,
      double trainSeconds,
      double gradientSeconds,
      double waitSeconds,
      double evalSeconds,
      double stepMs,
      double gradientMs,
      @Nullable Map<Integer, Long> bytesSentTo) {
    public static final Effort NONE = new Effort(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, null);
  }

  /** What came of it. A figure is absent where it was not measured, or does not apply. */
  public record Result(
      @Nullable Double testAccuracy,
      @Nullable Double testTop5Accuracy,
      @Nullable Double testLoss,
      @Nullable Double averagedTestAccuracy,
      @Nullable Double averagedTestTop5Accuracy,
      @Nullable Double averagedTestLoss,
      @Nullable Double testPerplexity,
      @Nullable Double averagedTestPerplexity,
      @Nullable Double consensusDistance,
      @Nullable String modelSha256,
      @Nullable Map<String, Double> logged) {

    /** With what a script has logged, by name. */
    public Result withLogged(Map<String, Double> values) {
      return new Result(
          testAccuracy,
          testTop5Accuracy,
          testLoss,
          averagedTestAccuracy,
          averagedTestTop5Accuracy,
          averagedTestLoss,
          testPerplexity,
          averagedTestPerplexity,
          consensusDistance,
          modelSha256,
          values.isEmpty() ? null : new TreeMap<>(values));
    }

    public Map<String, Double> loggedValues() {
      return Objects.requireNonNullElse(logged, Map.of());
    }

    public static final Result NONE =
        new Result(null, null, null, null, null, null, null, null, null, null, null);

    /** Each figure's mean over the workers that have it. The hash is the first one's. */
    public static Result mean(List<Result> results) {
      return mean(results, Collections.nCopies(results.size(), 1.0));
    }

    /** The same, where a worker's tests count with a weight, such as its number of test rows. */
    public static Result mean(List<Result> results, List<Double> weights) {
      return new Result(
              mean(results, weights, Result::testAccuracy),
              mean(results, weights, Result::testTop5Accuracy),
              mean(results, weights, Result::testLoss),
              mean(results, weights, Result::averagedTestAccuracy),
              mean(results, weights, Result::averagedTestTop5Accuracy),
              mean(results, weights, Result::averagedTestLoss),
              mean(results, weights, Result::testPerplexity),
              mean(results, weights, Result::averagedTestPerplexity),
              mean(results, Collections.nCopies(results.size(), 1.0), Result::consensusDistance),
              results.isEmpty() ? null : results.get(0).modelSha256(),
              null)
          .withLogged(
              results.stream()
                  .flatMap(result -> result.loggedValues().entrySet().stream())
                  .collect(
                      Collectors.groupingBy(
                          Map.Entry::getKey, Collectors.averagingDouble(Map.Entry::getValue))));
    }

    /** A running mean, which leaves a figure that all workers share exactly as it is. */
    private static @Nullable Double mean(
        List<Result> results, List<Double> weights, Function<Result, @Nullable Double> figure) {
      double mean = 0;
      double total = 0;
      for (int i = 0; i < results.size(); i++) {
        Double value = figure.apply(results.get(i));
        if (value != null && weights.get(i) > 0) {
          total += weights.get(i);
          mean += (value - mean) / (total / weights.get(i));
        }
      }
      return total == 0 ? null : mean;
    }
  }
}
