package org.chocosgd.worker.assess;

import java.util.function.ToDoubleFunction;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.task.Task;
import org.jspecify.annotations.Nullable;

/** The scores of a worker's own model and of the averaged one, in the terms of the output files. */
public final class TestResults {
  private TestResults() {}

  /** A score over no rows, or with a loss that is not finite, leaves its figures out. */
  public static Summary.Result of(
      Schema schema,
      Score own,
      Score averaged,
      @Nullable Double distance,
      @Nullable String sha256) {
    Task task = Task.of(schema);
    boolean classes = task.hasAccuracy();
    boolean text = task.hasPerplexity();
    return new Summary.Result(
        figure(classes, own, Score::accuracy),
        figure(classes, own, Score::top5Accuracy),
        figure(true, own, Score::loss),
        figure(classes, averaged, Score::accuracy),
        figure(classes, averaged, Score::top5Accuracy),
        figure(true, averaged, Score::loss),
        figure(text, own, Score::perplexity),
        figure(text, averaged, Score::perplexity),
        distance != null && Double.isFinite(distance) ? distance : null,
        sha256,
        null);
  }

  public static double squaredDistance(float[] a, float[] b) {
    double sum = 0;
    for (int i = 0; i < a.length; i++) {
      double difference = (double) a[i] - b[i];
      sum += difference * difference;
    }
    return sum;
  }

  private static @Nullable Double figure(boolean applies, Score score, ToDoubleFunction<Score> of) {
    return applies && score.count() > 0 && Double.isFinite(score.lossSum())
        ? of.applyAsDouble(score)
        : null;
  }
}
