package org.chocosgd.worker.data.table.read;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.DoubleStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.text.TextFile;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.NumberSummary;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.TableReading;
import org.jspecify.annotations.Nullable;

/**
 * The file of {@code --schema}: all that the sites would otherwise take from their rows.
 *
 * @param header as in {@link FileForm}, like {@code missing} and {@code labelMap}. A site's flags
 *     take their place.
 */
public record SchemaFile(
    int formatVersion,
    Label label,
    List<Column> columns,
    @Nullable List<String> header,
    @Nullable Map<String, List<String>> missing,
    @Nullable Map<String, String> labelMap) {
  private static final int VERSION = 1;

  private static final ObjectMapper JSON =
      new ObjectMapper()
          .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
          .enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION)
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  /**
   * The label has classes, or else a mean and a deviation.
   *
   * @param kind {@code code} to take the classes' numbers as they are written
   */
  public record Label(
      String name,
      @Nullable ColumnKind kind,
      @Nullable List<String> classes,
      @Nullable Double mean,
      @Nullable Double deviation) {}

  /**
   * A column has values, or else a mean and a deviation.
   *
   * @param kind by default a category if it has values, and else a number
   * @param fill the value of an empty cell; by default the mean
   * @param shares how common each value is, which scales its input; by default they stay 0 and 1
   */
  public record Column(
      String name,
      @Nullable ColumnKind kind,
      @Nullable Double mean,
      @Nullable Double deviation,
      @Nullable Double fill,
      @Nullable List<String> values,
      @Nullable List<Double> shares) {
    public ColumnKind role() {
      return kind != null ? kind : values != null ? ColumnKind.CATEGORY : ColumnKind.NUMBER;
    }

    List<String> categories() {
      return values == null || !role().isText() ? List.of() : values;
    }
  }

  /** The file that stands for what some sites agreed on. */
  public static SchemaFile of(
      Schema schema, Schema.@Nullable LabelScale scale, List<String> ignored) {
    TableColumns agreed = TableColumns.of(schema);
    List<Column> columns = new ArrayList<>();
    int input = 0;
    for (String name : schema.columns()) {
      ColumnKind kind = agreed.kind(name);
      List<Double> means =
          schema.mean().subList(input, input + agreed.inputs(name)).stream()
              .map(SchemaFile::decimal)
              .toList();
      if (kind == ColumnKind.LEFT_OUT) {
        columns.add(new Column(name, kind, null, null, null, null, null));
      } else if (kind.isText()) {
        columns.add(new Column(name, kind, null, null, null, agreed.values(name), means));
      } else {
        columns.add(
            new Column(
                name,
                kind,
                schema.origin(input) + means.get(0),
                decimal(schema.deviation().get(input)),
                null,
                null,
                null));
      }
      input += means.size();
    }
    ignored.forEach(
        name -> columns.add(new Column(name, ColumnKind.LEFT_OUT, null, null, null, null, null)));
    TableReading reading = schema.reading();
    FileForm form = reading.form();
    return new SchemaFile(
        VERSION,
        scale == null
            ? new Label(
                schema.label(), reading.kinds().get(schema.label()), schema.classes(), null, null)
            : new Label(schema.label(), null, null, scale.mean(), scale.deviation()),
        columns,
        form.header().isEmpty() ? null : form.header(),
        form.missing().isEmpty() ? null : form.missing(),
        form.labelMap().isEmpty() ? null : form.labelMap());
  }

  /** With a float's few digits. */
  private static double decimal(float value) {
    return Double.parseDouble(Float.toString(value));
  }

  static SchemaFile read(String path) {
    String subject = "--schema " + path;
    if (!SourceRequest.exists(path) || !Files.isRegularFile(Path.of(path))) {
      throw new BadInputException(subject + " is not a file; `choco inspect --out` writes one");
    }
    try {
      String text = TextFile.read(Path.of(path));
      int version = JSON.readTree(text).path("format_version").asInt();
      if (FormatVersion.check(subject, version, VERSION) < 1) {
        throw new BadInputException(
            "%s lacks \"format_version\": %d; `choco inspect --out` writes a whole schema"
                .formatted(subject, VERSION));
      }
      SchemaFile schema = JSON.readValue(text, SchemaFile.class);
      SchemaRules.check(schema, subject);
      return schema;
    } catch (JsonProcessingException e) {
      String fault =
          e instanceof UnrecognizedPropertyException unknown
              ? "the field " + Excerpt.of(unknown.getPropertyName()) + " is unknown"
              : "this is not JSON, or a field has a value that it cannot take";
      throw new BadInputException(
          "%s%s: %s; write it as `choco inspect --out` does"
              .formatted(
                  subject,
                  e.getLocation() == null ? "" : ", line " + e.getLocation().getLineNr(),
                  fault),
          e);
    }
  }

  /** Refuses flags that say otherwise than this file. */
  void requireAgreement(TableOptions flags, @Nullable String labelFlag) {
    TaskKind task = TaskKind.impliedBy(classes());
    if (labelFlag != null && !labelFlag.strip().equalsIgnoreCase(label.name())) {
      throw disagreement("--label", "the label is " + Excerpt.of(label.name()));
    }
    if (flags.task() != null
        && flags.task() != task
        && !(flags.task() == TaskKind.COUNT && !task.hasClasses())) {
      throw disagreement("--task or the network", "the task is " + task);
    }
    for (Column column : columns) {
      boolean ignored = flags.ignores(column.name()) && column.role() != ColumnKind.LEFT_OUT;
      if (ignored || (flags.isCategorical(column.name()) && !column.role().isText())) {
        throw disagreement(
            ignored ? "--ignore" : "--categorical",
            Excerpt.of(column.name()) + " is of the kind " + column.role());
      }
    }
  }

  FileForm form() {
    return new FileForm(
        Objects.requireNonNullElse(header, List.of()),
        Objects.requireNonNullElse(missing, Map.of()),
        Objects.requireNonNullElse(labelMap, Map.of()),
        Map.of(),
        Map.of(),
        List.of(),
        "",
        "");
  }

  /** What its means and deviations tell of the columns of numbers. */
  public Map<String, NumberSummary> numbers() {
    Map<String, NumberSummary> numbers = new LinkedHashMap<>();
    for (Column column : columns) {
      if (column.role().isQuantity() && column.mean() != null && column.deviation() != null) {
        numbers.put(column.name(), NumberSummary.ofNormal(column.mean(), column.deviation()));
      }
    }
    return numbers;
  }

  private static BadInputException disagreement(String flag, String fact) {
    return new BadInputException(
        flag + " does not fit --schema, in which " + fact + "; change one of them");
  }

  /** Of what the sites must share, whatever the file's layout. */
  public byte[] hash() {
    return Sha256.of(JSON.valueToTree(List.of(label, columns)).toString());
  }

  public List<String> classes() {
    return Objects.requireNonNullElse(label.classes(), List.of());
  }

  public Schema.@Nullable LabelScale labelScale() {
    return label.mean() == null || label.deviation() == null
        ? null
        : new Schema.LabelScale(label.mean(), label.deviation());
  }

  public TableColumns columnsToRead() {
    Map<String, List<String>> categories = new LinkedHashMap<>();
    Map<String, ColumnKind> kinds = new LinkedHashMap<>();
    for (Column column : columns) {
      if (column.role().isText() || column.role() == ColumnKind.LEFT_OUT) {
        categories.put(column.name(), column.categories());
      }
      if (column.role().isDate() || column.role() == ColumnKind.CODE) {
        kinds.put(column.name(), column.role());
      }
    }
    if (label.kind() == ColumnKind.CODE) {
      kinds.put(label.name(), ColumnKind.CODE);
    }
    return new TableColumns(columns.stream().map(Column::name).toList(), categories, kinds);
  }

  public InputScales scales(boolean normalize) {
    DoubleStream.Builder means = DoubleStream.builder();
    DoubleStream.Builder fills = DoubleStream.builder();
    List<Float> deviations = new ArrayList<>();
    for (Column column : columns) {
      for (int i = 0; i < column.categories().size(); i++) {
        double share = column.shares() == null ? 0 : column.shares().get(i);
        means.add(share);
        fills.add(share);
        deviations.add(share > 0 && share < 1 ? (float) Math.sqrt(share * (1 - share)) : 1f);
      }
      if (column.role().isQuantity()) {
        double mean = Objects.requireNonNull(column.mean());
        means.add(mean);
        fills.add(Objects.requireNonNullElse(column.fill(), mean));
        deviations.add(Objects.requireNonNull(column.deviation()).floatValue());
      }
    }
    double[] fill = fills.build().toArray();
    return normalize
        ? new InputScales(means.build().toArray(), List.copyOf(deviations), fill)
        : InputScales.unscaled(fill.length, fill);
  }
}
