package org.chocosgd.worker.data.mapping;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Spellings;
import org.jspecify.annotations.Nullable;

/** Matches the data's columns and classes to those that a network has already. */
public record SchemaMatcher(String model, Schema data, Consumer<String> notices) {
  private static final int NAMES_SHOWN = 5;

  /** For each input of a table, the same one of another under any spelling, or −1. */
  private static int[] sources(Schema wanted, Schema other) {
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
   * have other values in a text column, and more columns, but must lack none.
   */
  public Schema layout(@Nullable Schema saved) {
    if (saved == null || saved.columns().isEmpty() || data.columns().isEmpty()) {
      return data;
    }
    Map<String, Boolean> given = holdsText(data);
    Map<String, Boolean> wanted = holdsText(saved);
    List<String> missing =
        saved.columns().stream()
            .filter(name -> wanted.containsKey(ExampleFormat.key(name)))
            .filter(
                name ->
                    !Objects.equals(
                        wanted.get(ExampleFormat.key(name)), given.get(ExampleFormat.key(name))))
            .toList();
    if (!missing.isEmpty()) {
      throw new BadInputException(
          "--model %s takes the columns %s, which the data lacks or has as another kind; give the data the model's columns"
              .formatted(model, excerpt(missing)));
    }
    return saved;
  }

  /** By the keys of the columns that give an input. */
  private static Map<String, Boolean> holdsText(Schema table) {
    return table.columns().stream()
        .filter(name -> !List.of().equals(table.categories().get(name)))
        .collect(Collectors.toMap(ExampleFormat::key, table.categories()::containsKey));
  }

  /**
   * A stored table with the values that only the data has behind those of each text column. Their
   * inputs stay 0 and 1.
   */
  public Schema extended(Schema saved) {
    Map<String, List<String>> categories = new LinkedHashMap<>(saved.categories());
    data.categories()
        .forEach(
            (column, values) ->
                categories.replaceAll(
                    (name, known) ->
                        name.equalsIgnoreCase(column) && !known.isEmpty()
                            ? withNew(saved, name, values)
                            : known));
    Schema wider =
        saved.withInputs(
            saved.input(),
            categories,
            saved.mean(),
            saved.deviation(),
            saved.fill(),
            saved.encoding());
    int[] sources = ownSources(wider, saved);
    BiFunction<List<Float>, Float, List<Float>> spread =
        (values, absent) ->
            values.isEmpty()
                ? values
                : Arrays.stream(sources).mapToObj(i -> i < 0 ? absent : values.get(i)).toList();
    return saved.withInputs(
        new Shape.Features(saved.input().size() + sources.length - saved.mean().size()),
        categories,
        spread.apply(saved.mean(), 0f),
        spread.apply(saved.deviation(), 1f),
        spread.apply(saved.fill(), 0f),
        saved.encoding());
  }

  private static List<String> withNew(Schema saved, String column, List<String> found) {
    List<String> known = saved.categories().getOrDefault(column, List.of());
    Spellings spellings =
        new Spellings(known, saved.reading().kinds().get(column) == ColumnKind.CODE);
    return Stream.concat(known.stream(), found.stream().filter(value -> spellings.find(value) < 0))
        .toList();
  }

  /** For each input of an {@link #extended} table that has a mean, the stored one's, or −1. */
  public static int[] ownSources(Schema wider, Schema saved) {
    Map<String, Integer> places = ClassNames.indices(saved.inputs());
    return wider.inputs().stream().mapToInt(name -> places.getOrDefault(name, -1)).toArray();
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
    // The network for tables has its scales built in.
    boolean piecewise = layout.encoding().piecewise();
    return new Schema(
        layout.input(),
        data.task(),
        classes,
        layout.columns(),
        data.label(),
        piecewise ? layout.mean() : arranged(data.mean(), layout, 0, true),
        piecewise ? layout.deviation() : arranged(data.deviation(), layout, 1, false),
        layout.categories(),
        piecewise || data.fill().isEmpty() ? layout.fill() : arranged(data.fill(), layout, 0, true),
        data.positive(),
        data.reading().withColumns(kinds, layout.reading().origins()),
        layout.encoding().numbers().isEmpty() && layout.columns().equals(data.columns())
            ? data.encoding()
            : layout.encoding(),
        layout.baseline());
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
    double[] dataOrigins = data.origins();
    double[] layoutOrigins = layout.origins();
    return IntStream.range(0, sources.length)
        .mapToObj(
            i ->
                sources[i] < 0
                    ? absent
                    : (float)
                        (values.get(sources[i])
                            + (fromOrigin ? dataOrigins[sources[i]] - layoutOrigins[i] : 0)))
        .toList();
  }

  /** The first few names. */
  public static String excerpt(List<String> names) {
    String shown = String.join(", ", names.subList(0, Math.min(NAMES_SHOWN, names.size())));
    return "[" + Printable.of(shown) + (names.size() > NAMES_SHOWN ? ", ...]" : "]");
  }
}
