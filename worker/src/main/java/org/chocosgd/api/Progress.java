package org.chocosgd.api;

import java.util.Objects;
import java.util.OptionalDouble;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.MetricsText;
import org.jspecify.annotations.Nullable;

/** Where one worker stands. Later releases may add figures. */
public final class Progress {
  private final MetricsLine line;

  Progress(MetricsLine line) {
    this.line = line;
  }

  public long step() {
    return line.step();
  }

  public long totalSteps() {
    return line.totalSteps();
  }

  public double epoch() {
    return line.epoch();
  }

  /** Whether this step closed an epoch, or the training. */
  public boolean endsEpoch() {
    return line.epochEnd();
  }

  /** The mean since the last call, or over the epoch that ends here. */
  public double trainLoss() {
    return Objects.requireNonNull(line.trainLoss());
  }

  /** From 0 to 1; empty in a regression. */
  public OptionalDouble trainAccuracy() {
    return optional(line.trainAccuracy());
  }

  /** Of this worker's own model, if it has just been tested. */
  public OptionalDouble testLoss() {
    return optional(line.result().testLoss());
  }

  /** Of this worker's own model, if it has just been tested. */
  public OptionalDouble testAccuracy() {
    return optional(line.result().testAccuracy());
  }

  /** By this worker since the first step, counted at the socket. */
  public long bytesSent() {
    return line.bytesSent();
  }

  public double seconds() {
    return line.seconds();
  }

  /** One line for people. */
  @Override
  public String toString() {
    return MetricsText.of(line);
  }

  private static OptionalDouble optional(@Nullable Double value) {
    return value == null ? OptionalDouble.empty() : OptionalDouble.of(value);
  }
}
