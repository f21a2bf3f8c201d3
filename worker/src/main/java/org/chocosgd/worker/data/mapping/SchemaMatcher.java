package org.chocosgd.worker.data.mapping;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.data.Schema;
import org.jspecify.annotations.Nullable;

/** Matches the data's columns and classes to those that a network has already. */
public record SchemaMatcher(String model, Schema data, Consumer<String> notices) {
  private static final int NAMES_SHOWN = 5;

  /** A table's inputs by name: {@code column}, or {@code column=value} for a text column. */
  static List<String> inputs(Schema schema) {
    List<String> names = new ArrayList<>();
    for (String column : schema.columns()) {
      List<String> values = schema.categories().get(column);
      if (values == null) {
        names.add(column);
      } else {
        values.forEach(value -> names.add(column + "=" + value));
      }
    }
    return names;
  }

  /**
   * The schema whose columns the network takes: the stored one if both are tables. The data may
   * lack values of a text column, but no column.
   */
  public Schema layout(@Nullable Schema saved) {
    if (saved == null || saved.columns().isEmpty() || data.columns().isEmpty()) {
      return data;
    }
    List<String> stored = inputs(saved);
    List<String> given = inputs(data);
    int[] sources = RemappedDataset.places(stored, given);
    int[] targets = RemappedDataset.places(given, stored);
    Set<String> optional = new HashSet<>();
    saved
        .categories()
        .forEach(
            (column, values) -> {
              if (data.categories().keySet().stream().anyMatch(column::equalsIgnoreCase)) {
                values.forEach(value -> optional.add(column + "=" + value));
              }
            });
    List<String> missing = new ArrayList<>();
    List<String> unknown = new ArrayList<>();
    for (int i = 0; i < sources.length; i++) {
      if (sources[i] < 0 && !optional.contains(stored.get(i))) {
        missing.add(stored.get(i));
      }
    }
    for (int i = 0; i < targets.length; i++) {
      if (targets[i] < 0) {
        unknown.add(given.get(i));
      }
    }
    if (!missing.isEmpty() || !unknown.isEmpty()) {
      throw new BadInputException(
          "--model %s takes %d features, and the data has %s; only the model has %s, and only the data has %s; give the data the model's columns"
              .formatted(model, stored.size(), data.input(), excerpt(missing), excerpt(unknown)));
    }
    return saved;
  }

  /**
   * The class of each output. A stored class keeps its output; a new one takes that of a stored
   * class which the data lacks.
   *
   * @param count the number of classes that the outputs tell apart
   */
  public List<String> classes(int outputs, int count, List<String> stored) {
    List<String> given = data.classes();
    if (data.isRegression()) {
      return given;
    } else if (stored.size() == count && new HashSet<>(stored).containsAll(given)) {
      return stored;
    } else if (given.size() != count) {
      throw new BadInputException(
          "--model %s has %d output%s, but the data has %d classes %s; set the last layer's nOut to %d, or check --label (a regression has one output, and a loss such as MSE)"
              .formatted(
                  model,
                  outputs,
                  outputs == 1 ? "" : "s",
                  given.size(),
                  excerpt(given),
                  given.size()));
    } else if (stored.size() != count) {
      return given;
    }
    Set<String> kept = new HashSet<>(given);
    Deque<String> fresh = new ArrayDeque<>(given);
    fresh.removeAll(new HashSet<>(stored));
    List<String> dropped = stored.stream().filter(name -> !kept.contains(name)).toList();
    notices.accept(
        "the classes %s take over the outputs of %s"
            .formatted(excerpt(List.copyOf(fresh)), excerpt(dropped)));
    return stored.stream().map(name -> kept.contains(name) ? name : fresh.remove()).toList();
  }

  /** The data's own normalisation and fill values, in this layout and with these classes. */
  public Schema reordered(Schema layout, List<String> classes) {
    return new Schema(
        layout.input(),
        classes,
        layout.columns(),
        data.label(),
        arranged(data.mean(), layout, 0),
        arranged(data.deviation(), layout, 1),
        layout.categories(),
        data.fill().isEmpty() ? layout.fill() : arranged(data.fill(), layout, 0));
  }

  private List<Float> arranged(List<Float> values, Schema layout, float absent) {
    return layout.columns().isEmpty()
        ? values
        : Arrays.stream(RemappedDataset.places(inputs(layout), inputs(data)))
            .mapToObj(source -> source < 0 ? absent : values.get(source))
            .toList();
  }

  /** The first few names. */
  public static String excerpt(List<String> names) {
    String shown = String.join(", ", names.subList(0, Math.min(NAMES_SHOWN, names.size())));
    return "[" + Printable.of(shown) + (names.size() > NAMES_SHOWN ? ", ...]" : "]");
  }
}
