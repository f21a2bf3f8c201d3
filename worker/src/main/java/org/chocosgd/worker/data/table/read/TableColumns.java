package org.chocosgd.worker.data.table.read;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.TableReading;

/**
 * How the columns of all sites' tables become the network's inputs.
 *
 * @param categories as in {@link Schema}
 * @param kinds as in {@link TableReading}, where the label may be among them
 */
public record TableColumns(
    List<String> names, Map<String, List<String>> categories, Map<String, ColumnKind> kinds) {
  public static final int MAX_CATEGORIES = 1000;

  /** The category of a text column's empty cells. */
  public static final String MISSING = "";

  public static TableColumns of(Schema schema) {
    return new TableColumns(schema.columns(), schema.categories(), schema.reading().kinds());
  }

  /** Those of a run without {@code --schema}. */
  public static TableColumns of(AgreedData agreed) {
    List<String> names = agreed.getSurvey().getForm().getColumnsList();
    DataManifest.require(agreed.getColumnsCount() == names.size(), "a column has no kind");
    Map<String, List<String>> categories = new LinkedHashMap<>();
    Map<String, ColumnKind> kinds = new LinkedHashMap<>();
    for (int i = 0; i < names.size(); i++) {
      ColumnKind kind = kindNamed(agreed.getColumns(i).getKind());
      if (kind.isText() || kind == ColumnKind.LEFT_OUT) {
        categories.put(names.get(i), agreed.getColumns(i).getValuesList());
      }
      if (kind.isDate() || kind == ColumnKind.CODE || kind == ColumnKind.LITERAL) {
        kinds.put(names.get(i), kind);
      }
    }
    if (!agreed.getLabelKind().isEmpty()) {
      kinds.put(agreed.getSurvey().getForm().getLabel(), kindNamed(agreed.getLabelKind()));
    }
    return new TableColumns(
        names, Collections.unmodifiableMap(categories), Collections.unmodifiableMap(kinds));
  }

  private static ColumnKind kindNamed(String name) {
    return ColumnKind.named(name).orElseThrow(() -> DataManifest.malformed("a kind is unknown"));
  }

  /** The columns of literal text, which may include the label. */
  public List<String> literal() {
    return kinds.keySet().stream().filter(name -> kinds.get(name) == ColumnKind.LITERAL).toList();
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
  public ToIntFunction<String> finder(String name) {
    return kind(name) == ColumnKind.LITERAL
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
          "no column is left to learn from: %s are empty, may be identifiers or have too few rows; add a column of numbers, name columns with --categorical or --numeric, or lower --min-count"
              .formatted(Excerpt.of(names)));
    }
  }
}
