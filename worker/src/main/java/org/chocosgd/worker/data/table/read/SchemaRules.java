package org.chocosgd.worker.data.table.read;

import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Spellings;
import org.jspecify.annotations.Nullable;

/** Refuses a schema file that is incomplete or contradicts itself, as one written by hand may. */
record SchemaRules(String file) {
  static void check(SchemaFile schema, String file) {
    new SchemaRules(file).check(schema);
  }

  private void check(SchemaFile schema) {
    SchemaFile.Label label = schema.label();
    require(label != null && isName(label.name()), "it needs a \"label\" with a \"name\"");
    require(
        isWhole(schema.columns())
            && schema.columns().stream().allMatch(column -> isName(column.name())),
        "it needs \"columns\", each with a \"name\"");
    require(
        label.classes() == null
            ? isScale(label.mean(), label.deviation())
            : label.mean() == null
                && label.deviation() == null
                && areDistinct(label.classes(), label.kind())
                && label.classes().size() > 1,
        "the label needs two or more different \"classes\", or else a \"mean\" and a \"deviation\" above 0");
    Set<String> names = new HashSet<>(Set.of(ExampleFormat.key(label.name())));
    for (SchemaFile.Column column : schema.columns()) {
      String subject = "the column " + Excerpt.of(column.name());
      require(names.add(ExampleFormat.key(column.name())), subject + " is named twice; keep one");
      check(column, subject);
    }
    require(schema.columnsToRead().inputs() > 0, "every column is left out; keep one");
    require(
        (schema.header() == null || isWhole(schema.header()))
            && (schema.labelMap() == null || isWhole(schema.labelMap().values()))
            && (schema.missing() == null
                || schema.missing().values().stream().allMatch(SchemaRules::isWhole)),
        "\"header\", \"missing\" or \"label_map\" holds a null; remove it");
  }

  private void check(SchemaFile.Column column, String subject) {
    require(
        column.role() != ColumnKind.LITERAL,
        subject + " cannot be literal; make it a category or a code");
    List<String> values = column.categories();
    List<Double> shares = column.shares();
    if (column.role().isText()) {
      require(
          !values.isEmpty()
              && values.size() <= TableColumns.MAX_CATEGORIES
              && areDistinct(values, column.kind()),
          "%s needs 1 to %d different \"values\"".formatted(subject, TableColumns.MAX_CATEGORIES));
      require(
          shares == null
              || (isWhole(shares)
                  && shares.size() == values.size()
                  && shares.stream().allMatch(share -> share >= 0 && share <= 1)),
          subject + " needs a share from 0 to 1 for each value, or no \"shares\"");
    } else if (column.role() != ColumnKind.LEFT_OUT) {
      require(
          column.values() == null
              && isScale(column.mean(), column.deviation())
              && isScale(Objects.requireNonNullElse(column.fill(), 0.0), 1.0),
          subject + " needs a \"mean\" and a \"deviation\" above 0, or else \"values\"");
    }
  }

  private static boolean isName(@Nullable String name) {
    return name != null && !name.isBlank();
  }

  private static boolean isWhole(@Nullable Collection<?> items) {
    return items != null && items.stream().allMatch(Objects::nonNull);
  }

  private static boolean areDistinct(List<String> values, @Nullable ColumnKind kind) {
    return isWhole(values)
        && Spellings.merged(values, kind == ColumnKind.CODE).size() == values.size();
  }

  private static boolean isScale(@Nullable Double mean, @Nullable Double deviation) {
    return mean != null
        && deviation != null
        && Float.isFinite(mean.floatValue())
        && Float.isFinite(deviation.floatValue())
        && deviation.floatValue() >= Float.MIN_NORMAL;
  }

  private void require(boolean condition, String fault) {
    if (!condition) {
      throw new BadInputException(file + ": " + fault);
    }
  }
}
