package org.chocosgd.worker.task;

import java.util.List;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.figures.Outcomes;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.Score;
import org.jspecify.annotations.Nullable;

/**
 * What a model is to predict, once the data's schema is agreed: the loss that trains it, the
 * figures that judge it, and the columns of a prediction.
 */
public sealed interface Task permits Classification, OneNumber, Language {
  static Task of(Schema schema) {
    return switch (schema.task()) {
      case CLASSIFICATION -> Classification.of(schema.classes(), schema.positive());
      case REGRESSION -> new Regression();
      case COUNT -> new Count();
      case SURVIVAL -> new Survival(schema.baseline());
      case LANGUAGE -> new Language(schema.classes());
    };
  }

  /** The last activation and the loss of a built-in network. A user's own brings its own. */
  Criterion loss();

  /** How many outputs a built-in network has for one label. */
  int outputs();

  /** What a model scores that has learnt nothing. Empty where no loss is bad in itself. */
  Optional<Guess> guess();

  /** The mean loss and the accuracy of an answer that does not look at the input. */
  record Guess(double loss, double accuracy) {
    /** Gives all classes the same probability. Among fewer than two there is nothing to guess. */
    static Optional<Guess> among(int classes) {
      return classes < 2
          ? Optional.empty()
          : Optional.of(new Guess(Math.log(classes), 1.0 / classes));
    }
  }

  /** Whether answers are right or wrong, so that a {@link Score} has an accuracy. */
  boolean hasAccuracy();

  /** Whether the loss is reported as a perplexity too. */
  default boolean hasPerplexity() {
    return false;
  }

  /**
   * Starts to count a network's answers. Empty where its {@link Score} is all there is to say.
   *
   * @param centre near the mean of a quantity, and the same at all sites; classes have no use for
   *     it
   */
  Optional<Tally> tally(OutputSpec spec, double centre);

  /**
   * Turns labelled batches and a network's outputs for them into outcomes.
   *
   * @param outcomes of the rows that have been added so far
   */
  record Tally(Outcomes outcomes, RowCounter counter) {
    public void add(Batch batch, float[] outputs) {
      for (int row = 0; row < batch.rows(); row++) {
        counter.count(batch, outputs, row);
      }
    }
  }

  /** Adds one row to a tally's outcomes. */
  @FunctionalInterface
  interface RowCounter {
    void count(Batch batch, float[] outputs, int row);
  }

  /** Where the labels are classes or words, the index of the one that the outputs stand for. */
  default int answer(OutputSpec spec, float[] outputs, int row) {
    return spec.choose(outputs, row);
  }

  /** The names of a prediction's cells. The first is the answer itself. */
  List<String> predictionColumns(OutputSpec spec);

  /**
   * The cells of one prediction, as text and floats.
   *
   * @param row the example's place in the outputs; in a text, that of the word before the answer
   */
  List<Object> prediction(OutputSpec spec, float[] outputs, int row);

  /** The same for a row of a table that has this time at risk. */
  default List<Object> prediction(OutputSpec spec, float[] outputs, int row, float time) {
    return prediction(spec, outputs, row);
  }

  /** The same task under {@code --positive} and {@code --threshold}, each null if not given. */
  default Task deciding(@Nullable String positive, @Nullable Double threshold) {
    if (positive != null || threshold != null) {
      throw new BadInputException(
          "--positive and --threshold need a model of two classes; leave them out");
    }
    return this;
  }
}
