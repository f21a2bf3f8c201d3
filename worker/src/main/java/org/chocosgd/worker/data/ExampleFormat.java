package org.chocosgd.worker.data;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sentence;

/**
 * What one example looks like. Columns are matched by name, in any order and letter case.
 *
 * @param columns a table's feature names; empty for images
 * @param label a table's label column; empty for images
 */
public record ExampleFormat(Shape shape, List<String> columns, String label) {
  public static ExampleFormat table(List<String> columns, String label) {
    return new ExampleFormat(new Shape.Features(columns.size()), List.copyOf(columns), label);
  }

  public static ExampleFormat images(Shape.Image shape) {
    return new ExampleFormat(shape, List.of(), "");
  }

  /** What two names of the same column have in common. */
  public static String key(String column) {
    return column.toLowerCase(Locale.ROOT);
  }

  /** The number of columns or channels, each of which is normalised on its own. */
  public int groups() {
    return shape instanceof Shape.Image image ? image.channels() : shape.size();
  }

  /** A table with these columns, and then those that only the other has. */
  ExampleFormat union(ExampleFormat other) {
    return columns.isEmpty()
        ? this
        : table(Stream.concat(columns.stream(), other.columnsNotIn(this).stream()).toList(), label);
  }

  /**
   * Refuses another form that cannot feed the same network, and names both holders. Tables need
   * only share a column, as one that a file lacks counts as empty there.
   */
  public void requireCompatible(String holder, ExampleFormat other, String otherHolder) {
    requireCompatible(names -> holder, other, names -> otherHolder);
  }

  /** The same where the holders are workers. */
  void requireCompatible(Sentence holder, ExampleFormat other, Sentence otherHolder) {
    if (!key(label).equals(key(other.label)) && !columns.isEmpty() && !other.columns.isEmpty()) {
      throw new BadInputException(
          names ->
              "the label column is %s in %s, but %s in %s; name the same one with --label"
                  .formatted(
                      Excerpt.of(label),
                      holder.naming(names),
                      Excerpt.of(other.label),
                      otherHolder.naming(names)));
    }
    List<String> onlyHere = columnsNotIn(other);
    List<String> onlyThere = other.columnsNotIn(this);
    if (columns.isEmpty() ? shape.equals(other.shape) : onlyHere.size() < columns.size()) {
      return;
    }
    throw new BadInputException(
        names ->
            "%s has %s, but %s has %s; give both the same %s%s"
                .formatted(
                    holder.naming(names),
                    describe(onlyHere),
                    otherHolder.naming(names),
                    other.describe(onlyThere),
                    columns.isEmpty() || other.columns.isEmpty() ? "kind of data" : "columns",
                    shape instanceof Shape.Image && other.shape instanceof Shape.Image
                        ? ", or scale folders of images with --image-size"
                        : ""));
  }

  public List<String> columnsNotIn(ExampleFormat other) {
    Set<String> known = other.columns.stream().map(ExampleFormat::key).collect(Collectors.toSet());
    return columns.stream().filter(column -> !known.contains(key(column))).toList();
  }

  private String describe(List<String> unmatched) {
    return shape + (unmatched.isEmpty() ? "" : " (with " + Excerpt.of(unmatched) + ")");
  }
}
