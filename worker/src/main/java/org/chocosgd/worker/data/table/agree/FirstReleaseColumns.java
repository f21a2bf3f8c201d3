package org.chocosgd.worker.data.table.agree;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.proto.DataColumns;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.table.infer.ColumnProfile;
import org.chocosgd.worker.data.table.infer.ColumnRoles;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.CellType;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.jspecify.annotations.Nullable;

/**
 * The agreement on columns under {@code --reader-version 1}, which a run of the first release
 * replays from its checkpoint. It has one round, and tells an id only by its many values.
 */
final class FirstReleaseColumns {
  private FirstReleaseColumns() {}

  /** The training rows decide what a column holds. The test rows only add their empty cells. */
  static TableColumns agree(
      TableSplit training, @Nullable TableSplit test, List<String> names, Agreement agreement) {
    DataColumns.Builder own = DataColumns.newBuilder();
    for (String name : names) {
      own.addColumns(
          describe(
              training.profile(name), test == null ? 0 : test.profile(name).count(CellType.GAP)));
    }
    DataColumns all =
        decode(
            agreement.combine(
                own.build().toByteArray(), (a, b) -> merge(decode(a, names), decode(b, names))),
            names);
    Map<String, List<String>> categories = new LinkedHashMap<>();
    boolean gaps = false;
    for (int i = 0; i < names.size(); i++) {
      DataColumns.Column column = all.getColumns(i);
      if (!column.getHasNumbers()) {
        categories.put(names.get(i), List.copyOf(column.getValuesList()));
      } else if (column.getIdentifier() || column.getValuesCount() > 0) {
        throw ColumnRoles.conflict(names.get(i), "numbers", "text");
      }
      gaps |= column.getGaps() > 0 && (column.getHasNumbers() || column.getValuesCount() > 0);
    }
    return new TableColumns(names, Collections.unmodifiableMap(categories), Map.of(), gaps);
  }

  private static DataColumns.Column describe(ColumnProfile profile, long testGaps) {
    long words = profile.count(CellType.WORD);
    long numbers = profile.count(CellType.NUMBER);
    int values = profile.words().size();
    boolean identifier =
        words > numbers
            && (values > TableColumns.MAX_CATEGORIES
                || (values > 20 && values > 0.9 * (double) words));
    return DataColumns.Column.newBuilder()
        .setGaps(profile.count(CellType.GAP) + testGaps)
        .setIdentifier(identifier)
        .setHasNumbers(!identifier && numbers > 0)
        .addAllValues(identifier ? List.of() : ClassNames.sorted(profile.words()))
        .build();
  }

  private static byte[] merge(DataColumns some, DataColumns others) {
    DataColumns.Builder both = DataColumns.newBuilder();
    for (int i = 0; i < some.getColumnsCount(); i++) {
      DataColumns.Column a = some.getColumns(i);
      DataColumns.Column b = others.getColumns(i);
      List<String> values = ClassNames.union(a.getValuesList(), b.getValuesList());
      boolean identifier =
          a.getIdentifier() || b.getIdentifier() || values.size() > TableColumns.MAX_CATEGORIES;
      both.addColumns(
          DataColumns.Column.newBuilder()
              .setHasNumbers(a.getHasNumbers() || b.getHasNumbers())
              .setGaps(a.getGaps() + b.getGaps())
              .setIdentifier(identifier)
              .addAllValues(identifier ? List.of() : values));
    }
    return both.build().toByteArray();
  }

  private static DataColumns decode(byte[] bytes, List<String> names) {
    return ColumnMessages.parse(
        DataColumns.getDefaultInstance(),
        bytes,
        names.size() * (4L + TableColumns.MAX_CATEGORIES),
        message ->
            message.getColumnsCount() == names.size()
                && message.getColumnsList().stream()
                    .allMatch(column -> column.getValuesCount() <= TableColumns.MAX_CATEGORIES));
  }
}
