package org.chocosgd.worker.data.mapping;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.jspecify.annotations.Nullable;

/** Matches the data's columns and classes to those that a network has already. */
public record SchemaMatcher(String model, Schema data, Consumer<String> notices) {
  private static final int NAMES_SHOWN = 5;

  /** For each input of a table, the same one of another under any spelling, or −1. */
  static int[] sources(Schema wanted, Schema other) {
    Map<String, String> columns = new HashMap<>();
    Map<String, Integer> starts = new HashMap<>();
    int start = 0;
    for (String column : other.columns()) {
      columns.put(ExampleFormat.key(column), column);
      starts.put(column, start);
      start += other.categories().getOrDefault(column, List.of(column)).size();
    }
    IntStream.Builder sources = IntStream.builder();
    for (String column : wanted.columns()) {
      String same = columns.getOrDefault(ExampleFormat.key(column), "");
      int first = starts.getOrDefault(same, -1);
      List<String> values = wanted.categories().get(column);
      if (values == null) {
        sources.add(other.categories().containsKey(same) ? -1 : first);
        continue;
      }
      Spellings known =
          new Spellings(
              other.categories().getOrDefault(same, List.of()),
              other.reading().kinds().get(same) == ColumnKind.CODE);
      values.stream()
          .mapToInt(known::find)
          .forEach(place -> sources.add(place < 0 ? -1 : first + place));
    }
    return sources.build().toArray();
  }

  /**
   * The schema whose columns the network takes: the stored one if both are tables. The data may
   * lack values of a text column, but no column.
   */
  public Schema layout(@Nullable Schema saved) {
    if (saved == null || saved.columns().isEmpty() || data.columns().isEmpty()) {
      return data;
    }
    List<String> stored = saved.inputs();
    List<String> given = data.inputs();
    int[] sources = sources(saved, data);
    int[] targets = sources(data, saved);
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
      // A model that has no input for an empty cell takes it as none of the known values.
      if (targets[i] < 0 && !given.get(i).endsWith("=")) {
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
    Spellings known =
        new Spellings(stored, data.reading().kinds().get(data.label()) == ColumnKind.CODE);
    List<String> given = data.classes().stream().map(known::known).toList();
    if (!data.task().hasClasses()) {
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
    Map<String, ColumnKind> kinds = new LinkedHashMap<>(layout.reading().kinds());
    // From here on the network learns from cells as the data reads them.
    kinds.values().removeIf(ColumnKind.LITERAL::equals);
    kinds.putAll(data.reading().kinds());
    return new Schema(
        layout.input(),
        data.task(),
        classes,
        layout.columns(),
        data.label(),
        arranged(data.mean(), layout, 0, true),
        arranged(data.deviation(), layout, 1, false),
        layout.categories(),
        data.fill().isEmpty() ? layout.fill() : arranged(data.fill(), layout, 0, true),
        data.positive(),
        data.reading().withColumns(kinds, layout.reading().origins()));
  }

  /**
   * The schema with a network's own normalisation.
   *
   * @param saved what was stored with the network. If it is no table's, the means count from 0.
   */
  public static Schema rescaled(
      Schema own, @Nullable Schema saved, List<Float> mean, List<Float> deviation) {
    boolean raw =
        (saved == null || saved.columns().isEmpty()) && !own.reading().origins().isEmpty();
    return own.withScale(
        raw
            ? IntStream.range(0, mean.size())
                .mapToObj(i -> (float) (mean.get(i) - own.origin(i)))
                .toList()
            : mean,
        deviation);
  }

  /**
   * @param fromOrigin the values count from the data's origins, and are to count from the layout's
   */
  private List<Float> arranged(
      List<Float> values, Schema layout, float absent, boolean fromOrigin) {
    if (layout.columns().isEmpty()) {
      return values;
    }
    int[] sources = sources(layout, data);
    return IntStream.range(0, sources.length)
        .mapToObj(
            i ->
                sources[i] < 0
                    ? absent
                    : (float)
                        (values.get(sources[i])
                            + (fromOrigin ? data.origin(sources[i]) - layout.origin(i) : 0)))
        .toList();
  }

  /** The first few names. */
  public static String excerpt(List<String> names) {
    String shown = String.join(", ", names.subList(0, Math.min(NAMES_SHOWN, names.size())));
    return "[" + Printable.of(shown) + (names.size() > NAMES_SHOWN ? ", ...]" : "]");
  }
}
