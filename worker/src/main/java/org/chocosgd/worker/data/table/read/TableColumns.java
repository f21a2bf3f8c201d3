package org.chocosgd.worker.data.table.read;

import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;

/**
 * How the columns of all sites' tables become the network's inputs.
 *
 * @param categories as in {@link Schema}
 * @param kinds as in {@link TableReading}, where the label may be among them
 * @param hasGaps whether a cell that is used is empty at any site, and takes the mean
 */
public record TableColumns(
    List<String> names,
    Map<String, List<String>> categories,
    Map<String, ColumnKind> kinds,
    boolean hasGaps) {
  public static final int MAX_CATEGORIES = 1000;

  /** The category of a text column's empty cells. */
  public static final String MISSING = "";

  public static TableColumns of(Schema schema) {
    return new TableColumns(schema.columns(), schema.categories(), schema.reading().kinds(), false);
  }

  public int inputs() {
    return names.stream().mapToInt(this::inputs).sum();
  }

  public int inputs(String name) {
    return categories.containsKey(name) ? values(name).size() : 1;
  }

  /** The columns that give at least one input. */
  public List<String> used() {
    return names.stream().filter(name -> inputs(name) > 0).toList();
  }

  public ColumnKind kind(String name) {
    return inputs(name) == 0
        ? ColumnKind.LEFT_OUT
        : kinds.getOrDefault(
            name, categories.containsKey(name) ? ColumnKind.CATEGORY : ColumnKind.NUMBER);
  }

  /** A text column's values in input order; empty for any other. */
  public List<String> values(String name) {
    return categories.getOrDefault(name, List.of());
  }

  public boolean hasCodes(String name) {
    return kinds.entrySet().stream()
        .anyMatch(
            kind -> kind.getValue() == ColumnKind.CODE && kind.getKey().equalsIgnoreCase(name));
  }

  /** Gives the index of a text column's value, or −1. */
  public ToIntFunction<String> finder(String name, int version) {
    return version == 1
        ? literalFinder(values(name))
        : new Spellings(values(name), kind(name) == ColumnKind.CODE)::find;
  }

  /** A value may differ in letter case from a known one, if no other one does. */
  private static ToIntFunction<String> literalFinder(List<String> values) {
    Map<String, Integer> indices = ClassNames.indices(values);
    return word -> {
      Integer index = indices.get(word);
      if (index != null) {
        return index;
      }
      int[] alike =
          IntStream.range(0, values.size())
              .filter(i -> values.get(i).equalsIgnoreCase(word))
              .toArray();
      return alike.length == 1 ? alike[0] : FeatureReader.UNSEEN;
    };
  }

  public void requireInputs() {
    if (inputs() == 0) {
      throw new BadInputException(
          "no column is left to learn from: %s are empty or may be identifiers; add a column of numbers, or name the categories with --categorical"
              .formatted(Excerpt.of(names)));
    }
  }
}
