package org.chocosgd.worker.learner.script;

import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/** Finds the figures that choco knows among all that a script logs. */
final class ScriptLogs {
  private static final Set<String> TRAINING_LOSS = Set.of("train_loss", "loss");
  private static final List<String> TESTS =
      List.of("test_", "val_", "valid_", "validation_", "eval_");

  /** The package logs under this name, which no keyword can have. */
  private static final String DIFFERENTIATED = "(backward)";

  private ScriptLogs() {}

  /** The loss that the script logged, or else the mean of what it took gradients of. */
  static Score trainingScore(List<Map<String, Double>> logs) {
    Score logged = mean(logs, TRAINING_LOSS);
    return logged.count() > 0 ? logged : mean(logs, Set.of(DIFFERENTIATED));
  }

  private static Score mean(List<Map<String, Double>> logs, Set<String> names) {
    DoubleSummaryStatistics losses =
        logs.stream()
            .flatMap(call -> call.entrySet().stream())
            .filter(entry -> names.contains(entry.getKey()))
            .mapToDouble(Map.Entry::getValue)
            .summaryStatistics();
    return new Score(losses.getCount(), losses.getSum(), 0, 0);
  }

  /** The last value of each name, but for the training loss. */
  static Map<String, Double> others(List<Map<String, Double>> logs) {
    Map<String, Double> last = new TreeMap<>();
    logs.forEach(last::putAll);
    last.keySet().removeAll(TRAINING_LOSS);
    last.remove(DIFFERENTIATED);
    return last;
  }

  /**
   * @param local what was logged of this worker's own model
   * @param averaged what was logged after the last step, when the model was the final average
   */
  static Summary.Result tests(
      Map<String, Double> local,
      Map<String, Double> averaged,
      @Nullable Double distance,
      @Nullable String sha256) {
    return new Summary.Result(
        test(local, "accuracy"),
        null,
        test(local, "loss"),
        test(averaged, "accuracy"),
        null,
        test(averaged, "loss"),
        null,
        null,
        distance,
        sha256,
        null);
  }

  private static @Nullable Double test(Map<String, Double> values, String figure) {
    return TESTS.stream()
        .map(prefix -> values.get(prefix + figure))
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(null);
  }
}
