package org.chocosgd.launcher.run;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.Study;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Summary.Effort;
import org.chocosgd.worker.output.Summary.Result;
import org.jspecify.annotations.Nullable;

/** Makes the run's summary from those of its workers. */
final class RunSummary {
  private RunSummary() {}

  static Summary finished(FinishedGroup group, RunOutcome outcome, Summary.@Nullable Rule rule) {
    List<Summary> summaries = summaries(group.contributors());
    List<Assessment.Site> sites =
        Objects.requireNonNullElse(assessment(summaries).sites(), List.of());
    List<Double> testRows =
        group.ranks().stream()
            .map(
                rank ->
                    sites.stream()
                        .filter(site -> site.rank() == rank)
                        .mapToDouble(site -> (double) site.figures().testRows())
                        .findFirst()
                        .orElse(1))
            .toList();
    Result result = Result.mean(summaries.stream().map(Summary::result).toList(), testRows);
    return summary(group.workers(), summaries, outcome, group.lost(), result, rule);
  }

  static Summary unfinished(
      int workers, List<WorkerExit> exits, RunOutcome outcome, Summary.@Nullable Rule rule) {
    List<Integer> lost =
        exits.stream()
            .filter(exit -> exit.summary() == null && Objects.equals(outcome.rank(), exit.rank()))
            .map(WorkerExit::rank)
            .toList();
    return summary(workers, summaries(exits), outcome, lost, Result.NONE, rule);
  }

  /** In rank order, so that the means repeat to the last bit. */
  private static List<Summary> summaries(List<WorkerExit> exits) {
    return exits.stream()
        .sorted(Comparator.comparingInt(WorkerExit::rank))
        .map(WorkerExit::summary)
        .filter(Objects::nonNull)
        .toList();
  }

  /**
   * @param rule the launcher's, which alone knows why it was taken. Only the workers know a
   *     schedule.
   */
  private static Summary summary(
      int workers,
      List<Summary> summaries,
      RunOutcome outcome,
      List<Integer> lost,
      Result result,
      Summary.@Nullable Rule rule) {
    return new Summary(
        Summary.FORMAT_VERSION,
        outcome.status(),
        outcome.error(),
        outcome.rank(),
        lost,
        workers,
        summaries.isEmpty()
            ? Effort.NONE
            : effort(summaries.stream().map(Summary::effort).toList()),
        result,
        summaries.stream()
            .map(Summary::classSkew)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null),
        assessment(summaries),
        summaries.stream()
            .map(Summary::privacy)
            .filter(Objects::nonNull)
            .max(Comparator.comparingLong(Summary.Privacy::steps))
            .orElse(null),
        null,
        summaries.stream()
            .map(Summary::rule)
            .filter(Objects::nonNull)
            .filter(own -> rule == null || own.roundSchedule() != null)
            .findFirst()
            .orElse(rule),
        summaries.stream()
            .map(Summary::scriptCalls)
            .filter(Objects::nonNull)
            .max(Comparator.comparingDouble(Summary.ScriptCalls::waitSeconds))
            .orElse(null));
  }

  /** The workers have pooled it already, but under masks each has kept its own site's figures. */
  private static Assessment assessment(List<Summary> summaries) {
    List<Assessment> all =
        summaries.stream().map(Summary::assessment).filter(own -> own.sites() != null).toList();
    if (all.isEmpty()) {
      return summaries.isEmpty() ? Assessment.NONE : summaries.get(0).assessment();
    }
    Map<Integer, Assessment.Site> sites = new TreeMap<>();
    all.forEach(
        own ->
            Objects.requireNonNull(own.sites())
                .forEach(site -> sites.putIfAbsent(site.rank(), site)));
    // Where the figures could not be pooled, each worker has those of its own rows.
    Assessment widest =
        Collections.max(
            all,
            Comparator.comparingLong(
                own -> Objects.requireNonNull(own.overall()).figures().testRows()));
    List<String> warnings =
        Stream.concat(
                Objects.requireNonNullElse(widest.warnings(), List.<String>of()).stream(),
                sites.values().stream().flatMap(site -> site.warning().stream()))
            .distinct()
            .toList();
    return new Assessment(
        List.copyOf(sites.values()),
        widest.overall(),
        widest.bestStep(),
        warnings,
        widest.folds(),
        widest.coefficients(),
        study(widest.study(), all));
  }

  /** Each site knows its own characteristics best. */
  private static @Nullable Study study(@Nullable Study widest, List<Assessment> all) {
    if (widest == null) {
      return null;
    }
    Map<Integer, Study.Cohort> cohorts = new TreeMap<>();
    all.stream()
        .map(Assessment::study)
        .filter(Objects::nonNull)
        .flatMap(own -> own.characteristics().stream())
        .forEach(
            cohort ->
                cohorts.merge(
                    Objects.requireNonNullElse(cohort.rank(), -1),
                    cohort,
                    (one, other) ->
                        one.columns().stream().anyMatch(column -> column.partial() != null)
                            ? other
                            : one));
    return widest.withCharacteristics(List.copyOf(cohorts.values()));
  }

  private static Effort effort(List<Effort> efforts) {
    // The others wait for this one, so its time shows what sets the pace.
    Effort slowest =
        Collections.min(
            efforts,
            Comparator.comparingDouble(
                effort -> effort.steps() == 0 ? 1 : effort.waitSeconds() / effort.trainSeconds()));
    return new Effort(
        max(efforts, Effort::steps),
        max(efforts, Effort::discardedSteps),
        efforts.stream().mapToLong(Effort::rowsTrained).sum(),
        (int) max(efforts, Effort::parameters),
        max(efforts, Effort::bytesSent),
        max(efforts, Effort::setupBytesSent),
        max(efforts, Effort::averageBytesSent),
        max(efforts, Effort::evalBytesSent),
        max(efforts, Effort::uncompressedBytes),
        efforts.stream().mapToDouble(Effort::trainSeconds).max().orElseThrow(),
        slowest.gradientSeconds(),
        slowest.waitSeconds(),
        efforts.stream().mapToDouble(Effort::evalSeconds).max().orElseThrow(),
        median(efforts, Effort::stepMs),
        median(efforts, Effort::gradientMs),
        null);
  }

  private static long max(List<Effort> efforts, ToLongFunction<Effort> figure) {
    return efforts.stream().mapToLong(figure).max().orElseThrow();
  }

  private static double median(List<Effort> efforts, ToDoubleFunction<Effort> figure) {
    double[] sorted = efforts.stream().mapToDouble(figure).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }
}
