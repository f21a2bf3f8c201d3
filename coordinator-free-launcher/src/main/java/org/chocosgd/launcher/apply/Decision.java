package org.chocosgd.launcher.apply;

import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.model.OutputSpec;
import org.jspecify.annotations.Nullable;

/**
 * How a classifier's outputs become an answer.
 *
 * @param positive the index of the class that the threshold is about
 * @param threshold null for the likeliest class
 */
public record Decision(OutputSpec outputs, int positive, @Nullable Double threshold) {
  /** Checks the flags against the model. */
  public static Decision of(
      TrainedModel model, @Nullable String positive, @Nullable Double threshold) {
    List<String> classes = model.schema().classes();
    if ((positive != null || threshold != null) && (classes.size() != 2 || model.readsText())) {
      throw new BadInputException(
          "--positive and --threshold need a model of two classes; leave them out");
    } else if (threshold != null && !(threshold >= 0 && threshold <= 1)) {
      throw new BadInputException(
          "--threshold must be a probability from 0 to 1, not " + threshold);
    }
    int index =
        positive == null
            ? model.schema().positiveIndex()
            : ClassNames.find(positive, classes)
                .map(classes::indexOf)
                .orElseThrow(
                    () ->
                        new BadInputException(
                            "--positive %s is no class of the model; give one of %s"
                                .formatted(Excerpt.of(positive), Excerpt.of(classes))));
    return new Decision(model.outputs(), index, threshold);
  }

  int answer(float[] values, int row) {
    if (threshold == null) {
      return outputs.choose(values, row);
    }
    return outputs.score(values, row, positive) >= threshold ? positive : 1 - positive;
  }
}
