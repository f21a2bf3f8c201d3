package org.chocosgd.worker.loop;

import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.metrics.CostMeter;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.MetricsWriter;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerLog;
import org.jspecify.annotations.Nullable;

/** Keeps the {@link MetricsWriter}, which starts when this process first trains. */
public final class MetricsListener implements StepListener<Learner>, AutoCloseable {
  private final Path file;
  private final Supplier<CostMeter> meter;
  private final WorkerLog log;
  private final Consumer<MetricsLine> observer;
  private @Nullable MetricsWriter writer;

  public MetricsListener(
      Path file, Supplier<CostMeter> meter, WorkerLog log, Consumer<MetricsLine> observer) {
    this.file = file;
    this.meter = meter;
    this.log = log;
    this.observer = observer;
  }

  @Override
  public void onSegment(Session<? extends Learner> session, Segment segment) {
    if (writer == null) {
      Learner replica = session.replica();
      log.info(
          String.format(
              Locale.ROOT,
              "training %,d weights for %,d steps",
              replica.layout().size(),
              replica.plan().steps()));

      writer =
          new MetricsWriter(file, replica.plan(), meter.get(), log, replica.countsHits(), observer);
    }
  }

  @Override
  public void afterStep(Session<? extends Learner> session, StepReport report) {
    Objects.requireNonNull(writer).onStep(report);
  }

  /** Takes numbers that a script has logged. They go into the next line. */
  public void onLogged(Map<String, Double> values) {
    Objects.requireNonNull(writer).log(values);
  }

  /** Takes the tests after the last step, which on most steps are none. */
  public void onTests(Summary.Result result) {
    Objects.requireNonNull(writer).note(result);
  }

  @Override
  public void onTrained(Session<? extends Learner> session) {
    Objects.requireNonNull(writer).finish();
  }

  public void onFinalTests(Summary.Result result) {
    if (writer != null) {
      writer.conclude(result);
    }
  }

  @Override
  public void close() {
    if (writer != null) {
      writer.close();
    }
  }
}
