package org.chocosgd.worker.learner.ddp;

import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.worker.assess.RunawayLoss;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.metrics.CostMeter;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.MetricsWriter;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.script.ScriptEvent;

/** The steps, the time and the bytes of an unchanged script. Any thread may ask for the totals. */
final class DdpProgress implements AutoCloseable {
  private final CostMeter meter;
  private final MetricsWriter metrics;
  private final RunawayLoss runaway = new RunawayLoss(0);
  private final Map<String, Long> callNanos = new ConcurrentHashMap<>();
  private long stepStart = System.nanoTime();
  private long waitNanos;
  private boolean exchanged;
  private volatile long steps;

  /** It begins when the script has made its first model. */
  DdpProgress(WorkerParts parts, int parameters, Path file, Consumer<MetricsLine> observer) {
    meter =
        new CostMeter(
            parts.transport(), parts.clock(), parameters, Checkpoint.Totals.getDefaultInstance());
    meter.onGroup(0, Algorithms.of(parts.config()).vectorsSent(parts.graph(), parts.rank()), 0);
    metrics = new MetricsWriter(file, Plan.OPEN, meter, parts.log(), false, observer);
  }

  void onParameters(int count) {
    meter.onParameters(count);
  }

  void onRound(long nanos, boolean ofWholeModel) {
    waitNanos += nanos;
    exchanged |= ofWholeModel;
  }

  /** Calls of one kind count together, whatever their sizes. */
  void onCall(String name, long nanos) {
    waitNanos += nanos;
    callNanos.merge(name.replaceFirst(" (of|from) .*", ""), nanos, Long::sum);
  }

  /** Returns the time for which it computed. */
  long onStep(ScriptEvent event) {
    long now = System.nanoTime();
    Double loss = event.loss();
    Score score = loss == null ? Score.NONE : new Score(1, loss, 0, 0);
    StepReport report =
        new StepReport(
            event.steps(),
            exchanged,
            event.lr(),
            score,
            0,
            now - stepStart,
            now - stepStart - waitNanos,
            waitNanos);
    meter.onStep(report);
    metrics.onStep(report);
    steps = event.steps();
    stepStart = now;
    waitNanos = 0;
    exchanged = false;
    runaway.add(score);
    runaway.checkLasting();
    return report.gradientNanos();
  }

  long steps() {
    return steps;
  }

  void onTrained() {
    meter.endTraining();
    metrics.finish();
    runaway.checkFinal();
  }

  Summary.Effort effort() {
    return meter.effort();
  }

  Optional<Summary.ScriptCalls> calls() {
    return callNanos.entrySet().stream()
        .max(Map.Entry.comparingByValue())
        .map(
            slowest ->
                new Summary.ScriptCalls(
                    seconds(callNanos.values().stream().mapToLong(Long::longValue).sum()),
                    slowest.getKey(),
                    seconds(slowest.getValue())));
  }

  private static double seconds(long nanos) {
    return Math.rint(nanos / 1e6) / 1e3;
  }

  @Override
  public void close() {
    metrics.close();
  }
}
