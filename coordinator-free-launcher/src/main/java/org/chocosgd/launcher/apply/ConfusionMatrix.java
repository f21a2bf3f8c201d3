package org.chocosgd.launcher.apply;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Counts the answers for each true class. It keeps only the pairs that occur. */
final class ConfusionMatrix {
  /** Beyond this, the whole matrix would be millions of zeros. */
  private static final int MOST_IN_MATRIX = 2000;

  private final int known;
  private final List<String> names = new ArrayList<>();
  private final Map<String, Integer> indices = new HashMap<>();
  private final List<Map<Integer, Long>> answers = new ArrayList<>();
  private final Map<Integer, Long> answered = new HashMap<>();

  ConfusionMatrix(List<String> classes) {
    known = classes.size();
    classes.forEach(this::index);
  }

  /** Returns the index of the true class, which lies beyond the model's if it is a new one. */
  int add(String truth, int answer) {
    int index = index(truth);
    answers.get(index).merge(answer, 1L, Long::sum);
    answered.merge(answer, 1L, Long::sum);
    return index;
  }

  List<String> foreignClasses() {
    return names.subList(known, names.size());
  }

  boolean hasKnownClasses() {
    return answers.subList(0, known).stream().anyMatch(row -> !row.isEmpty());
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
