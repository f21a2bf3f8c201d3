package org.chocosgd.worker.dashboard;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/**
 * One figure of a line of metrics, with its names on the dashboards.
 *
 * @param counter whether it only grows
 */
record Metric(
    String metric,
    String tag,
    boolean counter,
    String help,
    Function<MetricsLine, @Nullable Number> value) {
  static final List<Metric> ALL =
      List.of(
          gauge("step", "progress/step", "Steps done.", MetricsLine::step),
          gauge(
              "planned_steps",
              "progress/planned_steps",
              "Steps in the whole run.",
              MetricsLine::totalSteps),
          gauge("epoch", "progress/epoch", "Epochs done.", MetricsLine::epoch),
          gauge("learning_rate", "train/lr", "The current learning rate.", MetricsLine::lr),
          gauge(
              "train_loss",
              "train/loss",
              "Mean loss on the latest batches.",
              MetricsLine::trainLoss),
          gauge(
              "train_accuracy",
              "train/accuracy",
              "Accuracy on the latest batches.",
              MetricsLine::trainAccuracy),
          test(
              "test_loss",
              "test/loss",
              "Test loss of the worker's model.",
              Summary.Result::testLoss),
          test(
              "test_accuracy",
              "test/accuracy",
              "Test accuracy of the worker's model.",
              Summary.Result::testAccuracy),
          test(
              "test_top5_accuracy",
              "test/top5_accuracy",
              "Its top-5 test accuracy.",
              Summary.Result::testTop5Accuracy),
          test(
              "test_perplexity",
              "test/perplexity",
              "Its test perplexity.",
              Summary.Result::testPerplexity),
          test(
              "averaged_test_loss",
              "averaged/loss",
              "Test loss of the averaged model.",
              Summary.Result::averagedTestLoss),
          test(
              "averaged_test_accuracy",
              "averaged/accuracy",
              "Test accuracy of the averaged model.",
              Summary.Result::averagedTestAccuracy),
          test(
              "consensus_distance",
              "averaged/consensus_distance",
              "Squared distance from the averaged model.",
              Summary.Result::consensusDistance),
          counter(
              "sent_bytes",
              "traffic/bytes_sent",
              "Bytes sent for training.",
              MetricsLine::bytesSent),
          counter(
              "eval_sent_bytes",
              "traffic/eval_bytes_sent",
              "Bytes sent for measurements.",
              MetricsLine::evalBytesSent),
          counter(
              "train_seconds", "time/train_seconds", "Time spent training.", MetricsLine::seconds),
          counter(
              "gradient_seconds",
              "time/gradient_seconds",
              "Time spent on gradients.",
              MetricsLine::gradientSeconds),
          counter(
              "wait_seconds",
              "time/wait_seconds",
              "Time spent only waiting for messages.",
              MetricsLine::waitSeconds),
          counter(
              "eval_seconds",
              "time/eval_seconds",
              "Time spent on measurements.",
              MetricsLine::evalSeconds));

  /** These, and one for each name that a script has logged in this line. */
  static List<Metric> of(MetricsLine line) {
    Stream<Metric> logged =
        line.result().loggedValues().keySet().stream()
            .map(
                name ->
                    gauge(
                        "logged_" + name.replaceAll("\\W", "_") + "_value",
                        "logged/" + name,
                        "As the script logged it.",
                        any -> any.result().loggedValues().get(name)));
    return Stream.concat(ALL.stream(), logged).toList();
  }

  private static Metric gauge(
      String metric, String tag, String help, Function<MetricsLine, @Nullable Number> value) {
    return new Metric("choco_" + metric, tag, false, help, value);
  }

  private static Metric test(
      String metric, String tag, String help, Function<Summary.Result, @Nullable Number> value) {
    return gauge(metric, tag, help, line -> value.apply(line.result()));
  }

  private static Metric counter(
      String metric, String tag, String help, Function<MetricsLine, @Nullable Number> value) {
    return new Metric("choco_" + metric, tag, true, help, value);
  }
}
