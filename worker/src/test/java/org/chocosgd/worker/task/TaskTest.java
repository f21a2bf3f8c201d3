package org.chocosgd.worker.task;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.Score;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class TaskTest {
  private static final OutputSpec SIGMOID = new OutputSpec(1, true, 0.5f);

  @ParameterizedTest
  @EnumSource(TaskKind.class)
  void aPredictionHasOneCellForEachColumnAndBeginsWithTheAnswer(TaskKind kind) {
    Task task = Task.of(schema(kind, 7));
    OutputSpec spec = new OutputSpec(task.outputs(), kind.hasClasses(), 0.5f);

    List<String> columns = task.predictionColumns(spec);

    assertThat(columns).startsWith("prediction").doesNotHaveDuplicates();
    assertThat(task.prediction(spec, new float[2 * spec.width()], 1)).hasSameSizeAs(columns);
  }

  /** Outputs of zero before the last activation favour no class. */
  @ParameterizedTest
  @EnumSource(names = {"CLASSIFICATION", "LANGUAGE"})
  void aGuessHasTheLossOfEqualOutputs(TaskKind kind) {
    Task task = Task.of(schema(kind, 7));

    Score score = task.loss().score(new float[7], new Batch(new Shape.Features(1), 1), 7);

    assertThat(task.guess().orElseThrow().loss()).isCloseTo(score.loss(), within(1e-6));
  }

  @Test
  void aThresholdDecidesBothThePredictionAndTheFigures() {
    Task task = Task.of(schema(TaskKind.CLASSIFICATION, 2)).deciding("c1", 0.2);
    Batch batch = new Batch(new Shape.Features(1), 2);
    batch.labels()[0] = 1;
    float[] outputs = {0.25f, 0.125f};
    Task.Tally tally = task.tally(SIGMOID, 0).orElseThrow();

    tally.add(batch, outputs);

    assertThat(task.prediction(SIGMOID, outputs, 0)).containsExactly("c1", 0.75f, 0.25f);
    assertThat(task.prediction(SIGMOID, outputs, 1)).containsExactly("c0", 0.875f, 0.125f);
    assertThat(tally.outcomes().figures().accuracy()).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"CLASSIFICATION, 3", "REGRESSION, 0", "LANGUAGE, 2"})
  void onlyTwoClassesTakeAThreshold(TaskKind kind, int classes) {
    Task task = Task.of(schema(kind, classes));

    assertThat(task.deciding(null, null)).isEqualTo(task);
    assertThatThrownBy(() -> task.deciding(null, 0.5)).hasMessageContaining("two classes");
  }

  @Test
  void aRegressionCountsItsErrorsInTheLabelsUnits() {
    Batch batch = new Batch(new Shape.Features(1), 2);
    batch.targets()[0] = 100;
    batch.targets()[1] = 110;
    Task.Tally tally =
        Task.of(schema(TaskKind.REGRESSION, 0))
            .tally(new OutputSpec(1, false, 0), 105)
            .orElseThrow();

    tally.add(batch, new float[] {103, 109});

    assertThat(tally.outcomes().figures().mae()).isEqualTo(2);
    assertThat(tally.outcomes().figures().baselineRmse()).isEqualTo(5);
  }

  private static Schema schema(TaskKind kind, int classes) {
    List<String> names = IntStream.range(0, classes).mapToObj(i -> "c" + i).toList();
    return kind.readsText()
        ? Schema.ofText(3, names)
        : new Schema(
            new Shape.Features(1),
            kind.hasClasses() ? names : List.of(),
            List.of(),
            "",
            List.of(),
            List.of());
  }
}
