package org.chocosgd.launcher.apply;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.mapping.SchemaMatcher;
import org.jspecify.annotations.Nullable;

/** Counts the answers for each true class. It keeps only the pairs that occur. */
final class ConfusionMatrix {
  /** Beyond this, the whole matrix would be millions of zeros. */
  private static final int MOST_IN_MATRIX = 2000;

  private final int known;
  private final List<String> names = new ArrayList<>();
  private final Map<String, Integer> indices = new HashMap<>();
  private final Map<String, Integer> spellings = new HashMap<>();
  private final List<Map<Integer, Long>> answers = new ArrayList<>();
  private final Map<Integer, Long> answered = new HashMap<>();

  ConfusionMatrix(List<String> classes) {
    known = classes.size();
    classes.forEach(this::index);
  }

  /** Returns the index of the true class among the model's, or 0 if the model lacks it. */
  int add(String truth, int answer) {
    int index =
        spellings.computeIfAbsent(
            truth, unseen -> index(ClassNames.find(truth, names.subList(0, known)).orElse(truth)));
    answers.get(index).merge(answer, 1L, Long::sum);
    answered.merge(answer, 1L, Long::sum);
    return index < known ? index : 0;
  }

  /**
   * Whether the model has every class of the data. A notice names those that it lacks.
   *
   * @throws BadInputException if it has none of them
   */
  boolean knowsAllClasses(Consumer<String> notices) {
    String foreign = SchemaMatcher.excerpt(names.subList(known, names.size()));
    if (answers.subList(0, known).stream().allMatch(Map::isEmpty)) {
      throw new BadInputException(
          "the data's classes are %s, but the model's are %s; name them as in the training, or check --label"
              .formatted(foreign, SchemaMatcher.excerpt(names.subList(0, known))));
    } else if (names.size() > known) {
      notices.accept(
          "the model does not know the classes " + foreign + "; their examples count as wrong");
    }
    return names.size() == known;
  }

  long right() {
    return IntStream.range(0, known).mapToLong(index -> count(index, index)).sum();
  }

  List<Evaluation.PerClass> perClass() {
    return IntStream.range(0, names.size()).mapToObj(this::describe).toList();
  }

  @Nullable List<List<Long>> matrix() {
    return names.size() > MOST_IN_MATRIX
        ? null
        : IntStream.range(0, names.size())
            .mapToObj(
                truth ->
                    IntStream.range(0, known).mapToObj(answer -> count(truth, answer)).toList())
            .toList();
  }

  private Evaluation.PerClass describe(int index) {
    long examples = answers.get(index).values().stream().mapToLong(Long::longValue).sum();
    long given = answered.getOrDefault(index, 0L);
    double right = (double) count(index, index);
    return new Evaluation.PerClass(
        names.get(index),
        examples,
        examples == 0 ? null : right / (double) examples,
        given == 0 ? null : right / (double) given,
        answers.get(index).entrySet().stream()
            .filter(pair -> pair.getKey() != index)
            .max(Map.Entry.comparingByValue())
            .map(pair -> names.get(pair.getKey()))
            .orElse(null));
  }

  private long count(int truth, int answer) {
    return answers.get(truth).getOrDefault(answer, 0L);
  }

  private int index(String name) {
    return indices.computeIfAbsent(
        name,
        unseen -> {
          names.add(name);
          answers.add(new TreeMap<>());
          return names.size() - 1;
        });
  }
}
