package org.chocosgd.launcher.apply;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.mapping.SchemaMatcher;
import org.chocosgd.worker.data.source.ExampleReaders;
import org.chocosgd.worker.data.text.EncodedText;
import org.chocosgd.worker.figures.ClassOutcomes;
import org.chocosgd.worker.figures.Figures;
import org.chocosgd.worker.figures.RegressionOutcomes;
import org.chocosgd.worker.model.Score;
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
  public record Errors(double rootMeanSquare, double meanAbsolute, @Nullable Double r2) {}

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
      Decision decision,
      String data,
      @Nullable String label,
      Consumer<String> notices) {
    if (model.readsText()) {
      if (label != null) {
        throw new BadInputException(
            "--label names a CSV column, but the model takes text; leave it out");
      }
      return ofText(model, EncodedText.read(data, model.schema(), notices));
    }
    try (ExampleReader examples = ExampleReaders.labelled(data, model.schema(), label, notices)) {
      return model.schema().isRegression()
          ? ofRegression(model, examples)
          : ofClasses(model, decision, examples, notices);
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

  private static Evaluation ofRegression(TrainedModel model, ExampleReader examples) {
    Batch batch = model.batch();
    float[] outputs = model.newOutputs();
    Score score = Score.NONE;
    RegressionOutcomes outcomes = null;
    while (!examples.next(batch).isEmpty()) {
      model.predict(outputs, score.count() + 1);
      score = score.plus(model.score());
      outcomes = outcomes == null ? new RegressionOutcomes(batch.targets()[0]) : outcomes;
      for (int row = 0; row < batch.rows(); row++) {
        outcomes.add(batch.targets()[row], outputs[row]);
      }
    }
    Figures figures = Objects.requireNonNull(outcomes).figures();
    Errors errors =
        new Errors(
            Objects.requireNonNull(figures.rmse()),
            Objects.requireNonNull(figures.mae()),
            figures.r2());
    return new Evaluation(
        score.count(),
        figures,
        null,
        outcomes.warnings(),
        null,
        score.loss(),
        null,
        errors,
        null,
        null);
  }

  private static Evaluation ofClasses(
      TrainedModel model, Decision decision, ExampleReader examples, Consumer<String> notices) {
    Batch batch = model.batch();
    List<String> known = model.schema().classes();
    float[] outputs = model.newOutputs();
    ConfusionMatrix confusion = new ConfusionMatrix(known);
    Map<String, String> spelled = new HashMap<>();
    ClassOutcomes outcomes = new ClassOutcomes(known, decision.positive());
    Score score = Score.NONE;
    for (List<ExampleReader.Tag> tags = examples.next(batch);
        !tags.isEmpty();
        tags = examples.next(batch)) {
      model.predict(outputs, score.count() + 1);
      for (int i = 0; i < tags.size(); i++) {
        int row = i;
        int answer = decision.answer(outputs, row);
        String name = tags.get(row).className();
        int truth =
            confusion.add(
                spelled.computeIfAbsent(name, unseen -> ClassNames.find(name, known).orElse(name)),
                answer);
        batch.labels()[row] = truth < known.size() ? truth : 0;
        if (truth < known.size()) {
          outcomes.add(truth, answer, label -> model.outputs().score(outputs, row, label));
        }
      }
      score = score.plus(model.score());
    }
    List<String> foreign = confusion.foreignClasses();
    if (!confusion.hasKnownClasses()) {
      throw new BadInputException(
          "the data's classes are %s, but the model's are %s; name them as in the training, or check --label"
              .formatted(SchemaMatcher.excerpt(foreign), SchemaMatcher.excerpt(known)));
    } else if (!foreign.isEmpty()) {
      notices.accept(
          "the model does not know the classes "
              + SchemaMatcher.excerpt(foreign)
              + "; their examples count as wrong");
    }
    return new Evaluation(
        score.count(),
        foreign.isEmpty()
            ? outcomes.figures()
            : Figures.ofAccuracy(confusion.right(), score.count()),
        known.size() == 2 ? known.get(decision.positive()) : null,
        foreign.isEmpty() ? outcomes.warnings() : List.of(),
        foreign.isEmpty() && known.size() > 5 ? score.top5Accuracy() : null,
        foreign.isEmpty() ? score.loss() : null,
        null,
        null,
        confusion.perClass(),
        confusion.matrix());
  }
}
