package org.chocosgd.worker.data.source;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.image.ImageListing;
import org.chocosgd.worker.data.table.TableExampleReader;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.jspecify.annotations.Nullable;

/** Picks the reader for the data that a trained model is applied to. */
public final class ExampleReaders {
  private ExampleReaders() {}

  /**
   * Examples with their labels: the data's test split, where it has one.
   *
   * @param label a table's label column; null for the one that the model learnt from
   * @param flags about how this table is written
   */
  public static ExampleReader labelled(
      String data,
      Schema schema,
      @Nullable String label,
      Map<TableConfig.Flag, String> flags,
      Consumer<String> notices) {
    if (schema.input() instanceof Shape.Image) {
      if (label != null) {
        throw new BadInputException(
            "--label names a CSV column, but the model takes images; leave it out");
      }
      return ImageExampleReader.ofSource(data, schema, notices);
    }
    return table(data, schema, Objects.requireNonNullElse(label, schema.label()), flags, notices);
  }

  /** Examples that need no labels. */
  public static ExampleReader unlabelled(
      String data, Schema schema, Map<TableConfig.Flag, String> flags, Consumer<String> notices) {
    return schema.input() instanceof Shape.Image
        ? ImageExampleReader.ofFiles(data, schema)
            .orElseGet(() -> ImageExampleReader.ofSource(data, schema, notices))
        : table(data, schema, null, flags, notices);
  }

  private static ExampleReader table(
      String data,
      Schema schema,
      @Nullable String label,
      Map<TableConfig.Flag, String> flags,
      Consumer<String> notices) {
    boolean exists = SourceRequest.exists(data);
    if (!exists || !Files.isRegularFile(Path.of(data)) || ImageListing.isImage(Path.of(data))) {
      TableColumns columns = TableColumns.of(schema);
      throw new BadInputException(
          "--data %s %s; the model takes one CSV file or workbook with the columns %s"
              .formatted(
                  data,
                  exists ? "is not a CSV file" : "does not exist",
                  Excerpt.of(columns.used())));
    }
    return new TableExampleReader(Path.of(data), schema, label, flags, notices);
  }
}
