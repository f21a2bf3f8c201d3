package org.chocosgd.worker.model.archive;

import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.NumberSummary;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.TableReading;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;

/**
 * The {@code choco.json} in a model file.
 *
 * @param input one example's shape: [features], or [channels, height, width]
 * @param task absent in versions 1 and 2, where a regression is known by having no classes
 * @param readerVersion only in versions 1 and 2, where it is absent if all text was taken literally
 */
record SchemaEntry(
    int formatVersion,
    List<Integer> input,
    @Nullable String task,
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
    @Nullable Map<String, String> rename,
    @Nullable Map<String, FileForm.Conversion> rescale,
    @Nullable List<String> absent,
    @Nullable String group,
    @Nullable String time,
    @Nullable Baseline baseline,
    @Nullable Map<String, ColumnKind> kinds,
    @Nullable Map<String, Double> origins,
    Schema.@Nullable LabelScale labelScale,
    @Nullable Boolean piecewise,
    @Nullable Map<String, NumberSummary> numbers) {
  static final String NAME = "choco.json";
  private static final int VERSION = 3;

  static String format(Schema schema) {
    List<Integer> input =
        schema.input() instanceof Shape.Image image
            ? List.of(image.channels(), image.height(), image.width())
            : List.of(schema.input().size());
    TableReading reading = schema.reading();
    FileForm form = reading.form();
    Encoding encoding = schema.encoding();
    return JsonFiles.toLine(
        new SchemaEntry(
            VERSION,
            input,
            schema.task().toString(),
            schema.classes(),
            schema.columns(),
            schema.label(),
            schema.mean(),
            schema.deviation(),
            schema.categories().isEmpty() ? null : schema.categories(),
            schema.fill().isEmpty() ? null : schema.fill(),
            schema.positive().isEmpty() ? null : schema.positive(),
            null,
            form.header().isEmpty() ? null : form.header(),
            form.missing().isEmpty() ? null : form.missing(),
            form.labelMap().isEmpty() ? null : form.labelMap(),
            form.rename().isEmpty() ? null : form.rename(),
            form.rescale().isEmpty() ? null : form.rescale(),
            form.absent().isEmpty() ? null : form.absent(),
            form.group().isEmpty() ? null : form.group(),
            form.time().isEmpty() ? null : form.time(),
            schema.task() == TaskKind.SURVIVAL ? schema.baseline() : null,
            reading.kinds().isEmpty() ? null : reading.kinds(),
            reading.origins().isEmpty() ? null : reading.origins(),
            reading.labelScale(),
            encoding.piecewise() ? true : null,
            encoding.numbers().isEmpty() ? null : encoding.numbers()));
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
    TaskKind task =
        entry.task == null
            ? TaskKind.impliedBy(entry.classes)
            : TaskKind.named(entry.task)
                .filter(kind -> !kind.readsText() && kind.hasClasses() != entry.classes.isEmpty())
                .orElseThrow(
                    () ->
                        new IOException(
                            NAME + " names an unknown task, or one that does not fit its classes"));
    return new Schema(
        input,
        task,
        entry.classes,
        entry.columns,
        entry.label,
        entry.mean,
        entry.deviation,
        Objects.requireNonNullElse(entry.categories, Map.of()),
        Objects.requireNonNullElse(entry.fill, List.of()),
        Objects.requireNonNullElse(entry.positive, ""),
        new TableReading(
            new FileForm(
                Objects.requireNonNullElse(entry.header, List.of()),
                Objects.requireNonNullElse(entry.missing, Map.of()),
                Objects.requireNonNullElse(entry.labelMap, Map.of()),
                Objects.requireNonNullElse(entry.rename, Map.of()),
                Objects.requireNonNullElse(entry.rescale, Map.of()),
                Objects.requireNonNullElse(entry.absent, List.of()),
                Objects.requireNonNullElse(entry.group, ""),
                Objects.requireNonNullElse(entry.time, "")),
            entry.migratedKinds(),
            Objects.requireNonNullElse(entry.origins, Map.of()),
            entry.labelScale),
        entry.encoding(),
        Objects.requireNonNullElse(entry.baseline, Baseline.NONE));
  }

  private Encoding encoding() {
    return new Encoding(
        Boolean.TRUE.equals(piecewise), Objects.requireNonNullElse(numbers, Map.of()));
  }

  private Map<String, ColumnKind> migratedKinds() {
    if (formatVersion >= 3 || readerVersion != null || columns.isEmpty()) {
      return Objects.requireNonNullElse(kinds, Map.of());
    }
    Map<String, ColumnKind> literal = new LinkedHashMap<>();
    if (categories != null) {
      columns.stream()
          .filter(name -> !categories.getOrDefault(name, List.of()).isEmpty())
          .forEach(name -> literal.put(name, ColumnKind.LITERAL));
    }
    if (!classes.isEmpty()) {
      literal.put(label, ColumnKind.LITERAL);
    }
    return literal;
  }

  private boolean isWhole() {
    return label != null
        && (!TaskKind.SURVIVAL.toString().equals(task)
            || (time != null && baseline != null && baseline.hasAllParts()))
        && Stream.of(header, absent).allMatch(list -> list == null || !list.contains(null))
        && (numbers == null
            || numbers.values().stream().allMatch(column -> column != null && column.hasAllParts()))
        && (missing == null
            || missing.values().stream()
                .allMatch(values -> values != null && !values.contains(null)))
        && Stream.of(labelMap, rename, rescale, kinds, origins)
            .allMatch(map -> map == null || !map.containsValue(null))
        && (fill == null || (mean != null && fill.size() == mean.size() && !fill.contains(null)))
        && (categories == null
            || categories.values().stream()
                .allMatch(values -> values != null && !values.contains(null)))
        && Stream.of(input, classes, columns, mean, deviation)
            .allMatch(list -> list != null && !list.contains(null))
        && (input.size() == 1 || input.size() == 3)
        && input.stream().allMatch(side -> side > 0)
        && mean.size() + encoding().gapInputs() + encoding().pieceInputs() == input.get(0)
        && deviation.size() == mean.size();
  }
}
