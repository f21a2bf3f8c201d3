package org.chocosgd.launcher.apply;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.source.ExampleReaders;
import org.chocosgd.worker.data.text.EncodedText;
import org.chocosgd.worker.figures.Figures;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.task.Task;
import org.jspecify.annotations.Nullable;

/**
 * How a model does on labelled data. A figure is absent where it does not apply.
 *
 * @param examples rows, images or words
 * @param loss absent if some labels are not among the model's classes
 * @param classes the model's, and then those that only the data has
 * @param confusion a row for each true class, and a column for each predicted one
 */
public record Evaluation(
    long examples,
    @JsonUnwrapped Figures figures,
    @Nullable String positive,
    List<String> warnings,
    @Nullable Double top5Accuracy,
    @Nullable Double loss,
    @Nullable Double perplexity,
    @Nullable Errors errors,
    @Nullable List<PerClass> classes,
    @Nullable List<List<Long>> confusion) {

  /**
   * Of a regression, in the label's units.
   *
   * @param r2 absent if all labels are the same
   */
  public record Errors(double rootMeanSquare, double meanAbsolute, @Nullable Double r2) {
    private static @Nullable Errors of(Figures figures) {
      return figures.rmse() == null || figures.mae() == null
          ? null
          : new Errors(figures.rmse(), figures.mae(), figures.r2());
    }
  }

  /**
   * The figures of one class.
   *
   * @param accuracy the share of its examples that were recognised, also called recall
   * @param precision the share of the answers with this class that were right
   * @param mistakenFor the commonest wrong answer
   */
  public record PerClass(
      String name,
      long examples,
      @Nullable Double accuracy,
      @Nullable Double precision,
      @Nullable String mistakenFor) {}

  public static Evaluation of(
      TrainedModel model,
      Task task,
      String data,
      @Nullable String label,
      Map<TableConfig.Flag, String> flags,
      Consumer<String> notices) {
    if (model.schema().task().readsText()) {
      if (label != null) {
        throw new BadInputException(
            "--label names a CSV column, but the model takes text; leave it out");
      }
      return ofText(model, EncodedText.read(data, model.schema(), notices));
    }
    try (ExampleReader examples =
        ExampleReaders.labelled(data, model.schema(), label, flags, notices)) {
      return ofRows(model, task, examples, notices);
    }
  }

  private static Evaluation ofText(TrainedModel model, EncodedText encoded) {
    Score score = Score.NONE;
    try (Dataset text = encoded.asTest(model.batch().capacity())) {
      for (int index = 0; index < text.testBatches(); index++) {
        text.fillTest(index, model.batch());
        score = score.plus(model.score());
      }
    }
    return new Evaluation(
        score.count(),
        Figures.ofAccuracy(score.top1(), score.count()),
        null,
        List.of(),
        score.top5Accuracy(),
        score.loss(),
        score.perplexity(),
        null,
        null,
        null);
  }

  private static Evaluation ofRows(
      TrainedModel model, Task task, ExampleReader examples, Consumer<String> notices) {
    Batch batch = model.batch();
    float[] outputs = model.newOutputs();
    List<String> known = model.schema().classes();
    ConfusionMatrix confusion =
        model.schema().task().hasClasses() ? new ConfusionMatrix(known) : null;
    List<ExampleReader.Tag> tags = examples.next(batch);
    Task.Tally tally = task.tally(model.outputs(), batch.targets()[0]).orElseThrow();
    Score score = Score.NONE;
    for (; !tags.isEmpty(); tags = examples.next(batch)) {
      model.predict(outputs, score.count() + 1);
      for (int row = 0; confusion != null && row < tags.size(); row++) {
        batch.labels()[row] =
            confusion.add(tags.get(row).className(), task.answer(model.outputs(), outputs, row));
      }
      tally.add(batch, outputs);
      score = score.plus(model.score());
    }
    Outcomes outcomes = tally.outcomes();
    // A class that the model lacks has no score, so only the right answers can be counted.
    boolean scored = confusion == null || confusion.knowsAllClasses(notices);
    Figures figures =
        scored
            ? outcomes.figures()
            : Figures.ofAccuracy(Objects.requireNonNull(confusion).right(), score.count());
    return new Evaluation(
        score.count(),
        figures,
        outcomes.curves().positive(),
        scored ? outcomes.warnings() : List.of(),
        scored && known.size() > 5 ? score.top5Accuracy() : null,
        scored ? score.loss() : null,
        null,
        Errors.of(figures),
        confusion == null ? null : confusion.perClass(),
        confusion == null ? null : confusion.matrix());
  }
}
