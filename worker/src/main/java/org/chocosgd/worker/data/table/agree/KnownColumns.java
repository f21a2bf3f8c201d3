package org.chocosgd.worker.data.table.agree;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.read.TableColumns;

/**
 * The columns of a model that is trained further. They keep their kinds and values, and may gain
 * values.
 */
final class KnownColumns {
  private final TableColumns model;
  private final Map<String, String> namesByKey = new HashMap<>();

  /**
   * @param held the columns that some site has
   */
  KnownColumns(Schema start, List<String> held) {
    model = TableColumns.of(start);
    model.names().forEach(name -> namesByKey.put(ExampleFormat.key(name), name));
    Set<String> keys = held.stream().map(ExampleFormat::key).collect(Collectors.toSet());
    List<String> missing =
        model.used().stream().filter(name -> !keys.contains(ExampleFormat.key(name))).toList();
    if (!missing.isEmpty()) {
      throw new BadInputException(
              "--model takes the columns %s, which no site has; add them, or give their names with --rename"
                  .formatted(Excerpt.of(missing)))
          .shared();
    }
  }

  /** From here on, the network learns from text as the data reads it, so none is literal. */
  ColumnKind kind(String column) {
    String name = namesByKey.get(ExampleFormat.key(column));
    ColumnKind kind = name == null ? ColumnKind.LEFT_OUT : model.kind(name);
    return kind == ColumnKind.LITERAL ? ColumnKind.CATEGORY : kind;
  }

  /**
   * @param found the values that the sites have named
   */
  AgreedData.Column column(String column, List<String> found) {
    ColumnKind kind = kind(column);
    List<String> values =
        new ArrayList<>(model.values(namesByKey.getOrDefault(ExampleFormat.key(column), "")));
    Spellings known = new Spellings(List.copyOf(values), kind == ColumnKind.CODE);
    Spellings.merged(found, kind == ColumnKind.CODE).stream()
        .filter(value -> known.find(value) < 0)
        .limit(Math.max(0, TableColumns.MAX_CATEGORIES - values.size()))
        .forEach(values::add);
    return AgreedData.Column.newBuilder()
        .setKind(kind.toString())
        .addAllValues(values)
        .setIdentifier(kind == ColumnKind.LEFT_OUT)
        .build();
  }
}
