package org.chocosgd.worker.model.dl4j;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;

/**
 * The {@code choco.json} in a model file.
 *
 * @param input one example's shape: [features], or [channels, height, width]
 */
record SchemaEntry(
    int formatVersion,
    List<Integer> input,
    List<String> classes,
    List<String> columns,
    String label,
    List<Float> mean,
    List<Float> deviation,
    @Nullable Map<String, List<String>> categories,
    @Nullable List<Float> fill,
    @Nullable String positive) {
  static final String NAME = "choco.json";
  private static final int VERSION = 1;

  static String format(Schema schema) {
    List<Integer> input =
        schema.input() instanceof Shape.Image image
            ? List.of(image.channels(), image.height(), image.width())
            : List.of(schema.input().size());
    return JsonFiles.toLine(
        new SchemaEntry(
            VERSION,
            input,
            schema.classes(),
            schema.columns(),
            schema.label(),
            schema.mean(),
            schema.deviation(),
            schema.categories().isEmpty() ? null : schema.categories(),
            schema.fill().isEmpty() ? null : schema.fill(),
            schema.positive().isEmpty() ? null : schema.positive()));
  }

  static Schema parse(String json, Path file) throws IOException {
    int version = ZipEntries.version(json, file, VERSION);
    SchemaEntry entry = JsonFiles.parse(json, SchemaEntry.class);
    if (version < 1 || !entry.isWhole()) {
      throw new IOException(NAME + " is incomplete");
    }
    List<Integer> sides = entry.input;
    Shape input =
        sides.size() == 1
            ? new Shape.Features(sides.get(0))
            : new Shape.Image(sides.get(0), sides.get(1), sides.get(2));
    return new Schema(
        input,
        entry.classes,
        entry.columns,
        entry.label,
        entry.mean,
        entry.deviation,
        Objects.requireNonNullElse(entry.categories, Map.of()),
        Objects.requireNonNullElse(entry.fill, List.of()),
        Objects.requireNonNullElse(entry.positive, ""));
  }

  private boolean isWhole() {
    return label != null
        && (fill == null || (mean != null && fill.size() == mean.size() && !fill.contains(null)))
        && (categories == null
            || categories.values().stream()
                .allMatch(values -> values != null && !values.contains(null)))
        && Stream.of(input, classes, columns, mean, deviation)
            .allMatch(list -> list != null && !list.contains(null))
        && (input.size() == 1 || input.size() == 3)
        && input.stream().allMatch(side -> side > 0)
        && mean.size() == input.get(0)
        && deviation.size() == mean.size();
  }
}
