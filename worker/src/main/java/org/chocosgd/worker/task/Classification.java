package org.chocosgd.worker.task;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.PositiveClass;
import org.chocosgd.worker.figures.ClassOutcomes;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.math.Softmax;
import org.jspecify.annotations.Nullable;

/**
 * Tells which of some classes a row or an image belongs to.
 *
 * @param positive of two classes, the index of the one that sensitivity and the threshold are about
 * @param chosen false if it is only the second class, as nothing tells which is positive
 * @param threshold the probability from which the answer is that class; null for the likeliest
 */
record Classification(
    List<String> classes, int positive, boolean chosen, @Nullable Double threshold)
    implements Task {
  /**
   * @param named the positive class, or empty
   */
  static Classification of(List<String> classes, String named) {
    String positive = named.isEmpty() ? PositiveClass.byMeaning(classes).orElse("") : named;
    return new Classification(
        classes, classes.indexOf(positive) == 0 ? 0 : 1, !positive.isEmpty(), null);
  }

  @Override
  public Criterion loss() {
    return Softmax.CROSS_ENTROPY;
  }

  @Override
  public int outputs() {
    return classes.size();
  }

  @Override
  public Optional<Guess> guess() {
    return Guess.among(classes.size());
  }

  @Override
  public boolean hasAccuracy() {
    return true;
  }

  @Override
  public Optional<Tally> tally(OutputSpec spec, double centre) {
    ClassOutcomes outcomes = new ClassOutcomes(classes, positive);
    return Optional.of(
        new Tally(
            outcomes,
            (batch, outputs, row) ->
                outcomes.add(
                    batch.labels()[row],
                    answer(spec, outputs, row),
                    label -> spec.score(outputs, row, label))));
  }

  @Override
  public List<String> predictionColumns(OutputSpec spec) {
    List<String> names = new ArrayList<>(List.of("prediction"));
    // A single output speaks for the second class.
    int first = hasComplement(spec) ? 0 : Math.max(0, classes.size() - spec.width());
    for (String name : classes.subList(first, classes.size())) {
      names.add((spec.probabilities() ? "probability_" : "score_") + name);
    }
    return names;
  }

  @Override
  public List<Object> prediction(OutputSpec spec, float[] outputs, int row) {
    List<Object> cells = new ArrayList<>(List.of(classes.get(answer(spec, outputs, row))));
    if (hasComplement(spec)) {
      cells.add(1 - outputs[row]);
    }
    for (int i = 0; i < spec.width(); i++) {
      cells.add(outputs[row * spec.width() + i]);
    }
    return cells;
  }

  @Override
  public Task deciding(@Nullable String name, @Nullable Double from) {
    if (classes.size() != 2) {
      return Task.super.deciding(name, from);
    } else if (from != null && !(from >= 0 && from <= 1)) {
      throw new BadInputException("--threshold must be a probability from 0 to 1, not " + from);
    } else if (from != null && name == null && !chosen) {
      throw new BadInputException(
          "--threshold is about the positive class, and the names %s do not tell which that is; give it with --positive"
              .formatted(Excerpt.of(classes)));
    }
    return new Classification(
        classes, name == null ? positive : indexOf(name), chosen || name != null, from);
  }

  private int indexOf(String name) {
    return ClassNames.find(name, classes)
        .map(classes::indexOf)
        .orElseThrow(
            () ->
                new BadInputException(
                    "--positive %s is no class of the model; give one of %s"
                        .formatted(Excerpt.of(name), Excerpt.of(classes))));
  }

  @Override
  public int answer(OutputSpec spec, float[] outputs, int row) {
    if (threshold == null) {
      return spec.choose(outputs, row);
    }
    return spec.score(outputs, row, positive) >= threshold ? positive : 1 - positive;
  }

  /** Whether the first class's probability is what a single output leaves. */
  private static boolean hasComplement(OutputSpec spec) {
    return spec.width() == 1 && spec.probabilities();
  }
}
