package org.chocosgd.worker.task;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.math.Softmax;

/** Predicts the next word of a text. */
record Language(List<String> words) implements Task {
  private static final int LIKELY_WORDS = 5;

  @Override
  public Criterion loss() {
    return Softmax.CROSS_ENTROPY;
  }

  @Override
  public int outputs() {
    return words.size();
  }

  @Override
  public Optional<Guess> guess() {
    return Guess.among(words.size());
  }

  @Override
  public boolean hasAccuracy() {
    return true;
  }

  @Override
  public boolean hasPerplexity() {
    return true;
  }

  @Override
  public Optional<Tally> tally(OutputSpec spec, double centre) {
    return Optional.empty();
  }

  @Override
  public List<String> predictionColumns(OutputSpec spec) {
    List<String> names = new ArrayList<>(List.of("prediction", "probability"));
    for (int place = 2; place <= Math.min(LIKELY_WORDS, words.size()); place++) {
      names.addAll(List.of("prediction_" + place, "probability_" + place));
    }
    return names;
  }

  @Override
  public List<Object> prediction(OutputSpec spec, float[] outputs, int row) {
    int start = row * words.size();
    return IntStream.range(0, words.size())
        .boxed()
        .sorted(Comparator.comparingDouble(word -> -outputs[start + word]))
        .limit(LIKELY_WORDS)
        .flatMap(word -> Stream.<Object>of(words.get(word), outputs[start + word]))
        .toList();
  }
}
