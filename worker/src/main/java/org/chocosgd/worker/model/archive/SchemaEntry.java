package org.chocosgd.worker.model.archive;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.TableReading;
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
    @Nullable String positive,
    @Nullable Integer readerVersion,
    @Nullable List<String> header,
    @Nullable Map<String, List<String>> missing,
    @Nullable Map<String, String> labelMap,
    @Nullable Map<String, ColumnKind> kinds,
    @Nullable Map<String, Double> origins,
    Schema.@Nullable LabelScale labelScale) {
  static final String NAME = "choco.json";
  // Only a file with origins has version 2, as the first release would misread it in silence.
  private static final int VERSION = 2;

  static String format(Schema schema) {
    List<Integer> input =
        schema.input() instanceof Shape.Image image
            ? List.of(image.channels(), image.height(), image.width())
            : List.of(schema.input().size());
    TableReading reading = schema.reading();
    return JsonFiles.toLine(
        new SchemaEntry(
            reading.origins().isEmpty() ? 1 : VERSION,
            input,
            schema.classes(),
            schema.columns(),
            schema.label(),
            schema.mean(),
            schema.deviation(),
            schema.categories().isEmpty() ? null : schema.categories(),
            schema.fill().isEmpty() ? null : schema.fill(),
            schema.positive().isEmpty() ? null : schema.positive(),
            reading.version() == 1 ? null : reading.version(),
            reading.header().isEmpty() ? null : reading.header(),
            reading.missing().isEmpty() ? null : reading.missing(),
            reading.labelMap().isEmpty() ? null : reading.labelMap(),
            reading.kinds().isEmpty() ? null : reading.kinds(),
            reading.origins().isEmpty() ? null : reading.origins(),
            reading.labelScale()));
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
        Objects.requireNonNullElse(entry.positive, ""),
        new TableReading(
            Objects.requireNonNullElse(entry.readerVersion, 1),
            Objects.requireNonNullElse(entry.header, List.of()),
            Objects.requireNonNullElse(entry.missing, Map.of()),
            Objects.requireNonNullElse(entry.labelMap, Map.of()),
            Objects.requireNonNullElse(entry.kinds, Map.of()),
            Objects.requireNonNullElse(entry.origins, Map.of()),
            entry.labelScale));
  }

  private boolean isWhole() {
    return label != null
        && (readerVersion == null || (readerVersion >= 1 && readerVersion <= TableConfig.VERSION))
        && (header == null || !header.contains(null))
        && (missing == null
            || missing.values().stream()
                .allMatch(values -> values != null && !values.contains(null)))
        && Stream.of(labelMap, kinds, origins)
            .allMatch(map -> map == null || !map.containsValue(null))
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
