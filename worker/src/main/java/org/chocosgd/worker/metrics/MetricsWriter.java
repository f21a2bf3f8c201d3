package org.chocosgd.worker.metrics;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.DoubleSummaryStatistics;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerLog;
import org.jspecify.annotations.Nullable;

/**
 * Writes {@code metrics.jsonl}: a line for each epoch and each measurement, and one each second
 * however long a step takes. It writes on its own thread, so a slow disk does not hold up the
 * neighbours.
 */
public final class MetricsWriter implements AutoCloseable {
  private final Plan plan;
  private final CostMeter meter;
  private final WorkerLog log;
  private final boolean hasAccuracy;
  private final Map<String, DoubleSummaryStatistics> logged = new TreeMap<>();
  private final Writer file;
  private final ScheduledExecutorService writer =
      Executors.newSingleThreadScheduledExecutor(DaemonThreads.named("choco-metrics"));
  private final Consumer<MetricsLine> observer;
  private @Nullable StepReport last;
  private @Nullable MetricsLine lastEpochEnd;
  private Score sinceLine = Score.NONE;
  private Score sinceEpoch = Score.NONE;
  private boolean warned;

  @SuppressWarnings("FutureReturnValueIgnored") // The ticks end with the executor.
  public MetricsWriter(
      Path path,
      Plan plan,
      CostMeter meter,
      WorkerLog log,
      boolean hasAccuracy,
      Consumer<MetricsLine> observer) {
    this.observer = observer;
    this.hasAccuracy = hasAccuracy;
    this.plan = plan;
    this.meter = meter;
    this.log = log;
    try {
      dropUnfinishedLine(path);
      file = Files.newBufferedWriter(path, StandardOpenOption.APPEND);
    } catch (IOException e) {
      throw new RunFailedException("cannot write " + path + ": " + e.getMessage(), e);
    }
    writer.scheduleWithFixedDelay(this::tick, 1, 1, TimeUnit.SECONDS);
  }

  /** A process that was killed may have left half a line. */
  private static void dropUnfinishedLine(Path path) throws IOException {
    try (RandomAccessFile lines = new RandomAccessFile(path.toFile(), "rw")) {
      long end = lines.length();
      for (; end > 0; end--) {
        lines.seek(end - 1);
        if (lines.read() == '\n') {
          break;
        }
      }
      lines.setLength(end);
    }
  }

  /** Books a step that has ended. The measurements after it, if any, follow in {@link #note}. */
  public synchronized void onStep(StepReport step) {
    last = step;
    sinceLine = sinceLine.plus(step.score());
    sinceEpoch = sinceEpoch.plus(step.score());
  }

  /** Writes the last step's line, if it closes an epoch or has measurements. */
  public synchronized void note(Summary.Result measured) {
    StepReport step = Objects.requireNonNull(last);
    if (plan.endsEpoch(step.done()) || step.done() == plan.steps()) {
      closeEpoch(step, measured);
    } else if (!measured.equals(Summary.Result.NONE)) {
      queue(line(step, sinceLine.count() > 0 ? sinceLine : step.score(), false, measured));
    }
  }

  /** Closes the run with a line, where it ends before the planned step. */
  public synchronized void finish() {
    if (last != null && (sinceEpoch.count() > 0 || plan.equals(Plan.OPEN))) {
      closeEpoch(last, Summary.Result.NONE);
    }
    last = null;
  }

  /** Repeats the run's last line with the final tests, which come long after the last step. */
  public synchronized void conclude(Summary.Result result) {
    if (lastEpochEnd != null) {
      MetricsLine line = lastEpochEnd.with(result);
      writer.execute(() -> write(line));
    }
  }

  private void closeEpoch(StepReport step, Summary.Result measured) {
    MetricsLine line = line(step, sinceEpoch, true, measured);
    lastEpochEnd = line;
    sinceEpoch = Score.NONE;
    queue(line);
  }

  private synchronized void tick() {
    if (last != null && (last.done() < plan.steps() || plan.equals(Plan.OPEN))) {
      queue(
          line(last, sinceLine.count() > 0 ? sinceLine : last.score(), false, Summary.Result.NONE));
    }
  }

  private MetricsLine line(
      StepReport step, Score score, boolean epochEnd, Summary.Result measured) {
    Summary.Effort effort = meter.effort();
    return new MetricsLine(
        MetricsLine.FORMAT_VERSION,
        step.done(),
        plan.steps(),
        plan.epochs(step.done()),
        plan.epochs(plan.steps()),
        epochEnd,
        score.count() > 0 ? score.loss() : null,
        hasAccuracy ? score.accuracy() : null,
        step.lr(),
        effort.bytesSent(),
        meter.seconds(),
        effort.gradientSeconds(),
        effort.waitSeconds(),
        effort.evalSeconds(),
        effort.evalBytesSent(),
        effort.bytesSentTo(),
        effort.uncompressedBytes(),
        effort.discardedSteps(),
        measured.withLogged(
            logged.entrySet().stream()
                .collect(
                    Collectors.toMap(Map.Entry::getKey, entry -> entry.getValue().getAverage()))));
  }

  /** The next line has each name's mean since the line before. */
  public synchronized void log(Map<String, Double> values) {
    values.forEach(
        (name, value) ->
            logged.computeIfAbsent(name, unseen -> new DoubleSummaryStatistics()).accept(value));
  }

  private void queue(MetricsLine line) {
    sinceLine = Score.NONE;
    logged.clear();
    writer.execute(() -> write(line));
  }

  private void write(MetricsLine line) {
    try {
      file.write(JsonFiles.toLine(line) + "\n");
      file.flush();
    } catch (IOException e) {
      warn(e);
    }
    observer.accept(line);
    if (line.epochEnd() || (line.hasMeasurements() && !line.isFinal())) {
      log.detail(MetricsText.of(line));
    }
  }

  private void warn(IOException e) {
    if (!warned) {
      warned = true;
      log.trouble("cannot write metrics.jsonl (" + e.getMessage() + "); training goes on");
    }
  }

  @Override
  public void close() {
    writer.shutdown();
    try (file) {
      writer.awaitTermination(1, TimeUnit.MINUTES);
    } catch (IOException e) {
      warn(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
