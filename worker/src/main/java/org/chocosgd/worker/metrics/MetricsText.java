package org.chocosgd.worker.metrics;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.Optional;
import java.util.StringJoiner;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;

/** A line of metrics for people. */
public final class MetricsText {
  private static final int MOST_LOGGED = 4;

  private MetricsText() {}

  public static String of(MetricsLine line) {
    StringJoiner text = new StringJoiner("  ");
    // A script has no epochs, and counts its whole run as one.
    if (line.totalSteps() > 0 && (line.totalEpochs() != 1 || line.trainAccuracy() != null)) {
      text.add("epoch " + outOf(decimal(line.epoch()), decimal(line.totalEpochs())));
    }
    text.add(
        "step "
            + (line.totalSteps() == 0
                ? line.stepOfTotal()
                : outOf(Long.toString(line.step()), Long.toString(line.totalSteps()))));
    if (line.trainLoss() != null) {
      text.add(String.format(Locale.ROOT, "loss %.4f", line.trainLoss()));
    }
    if (line.trainAccuracy() != null) {
      text.add("accuracy " + Units.percent(line.trainAccuracy()));
    }
    text.add("sent " + Units.bytes((double) line.bytesSent()));
    text.add(Units.duration(line.seconds()));
    line.result().loggedValues().entrySet().stream()
        .limit(MOST_LOGGED)
        .forEach(
            entry ->
                text.add(Printable.of(entry.getKey()) + " " + Units.digits(entry.getValue(), 4)));
    return line.hasMeasurements() && line.result().logged() == null
        ? text.add(of(line.result())).toString()
        : text.toString();
  }

  public static String of(Summary.Result result) {
    StringJoiner text = new StringJoiner("  ");
    figure(result.testPerplexity(), result.testAccuracy(), result.testLoss())
        .ifPresent(local -> text.add("test " + local));
    figure(
            result.averagedTestPerplexity(),
            result.averagedTestAccuracy(),
            result.averagedTestLoss())
        .ifPresent(mean -> text.add("averaged " + mean));
    if (result.consensusDistance() != null) {
      text.add(String.format(Locale.ROOT, "consensus %.3g", result.consensusDistance()));
    }
    return text.toString();
  }

  /** The one figure by which a model of this kind is judged. */
  public static Optional<String> figure(
      @Nullable Double perplexity, @Nullable Double accuracy, @Nullable Double loss) {
    if (perplexity != null) {
      return Optional.of(String.format(Locale.ROOT, "perplexity %.1f", perplexity));
    }
    if (accuracy != null) {
      return Optional.of(Units.percent(accuracy));
    }
    return Optional.ofNullable(loss).map(value -> String.format(Locale.ROOT, "loss %.5g", value));
  }

  private static String outOf(String done, String total) {
    return " ".repeat(Math.max(0, total.length() - done.length())) + done + "/" + total;
  }

  private static String decimal(double value) {
    return BigDecimal.valueOf(value)
        .setScale(2, RoundingMode.HALF_UP)
        .stripTrailingZeros()
        .toPlainString();
  }
}
