package org.chocosgd.worker.data.table.agree;

import com.google.protobuf.ByteString;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.text.Printable;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.InputScales;
import org.chocosgd.worker.data.table.read.SchemaFile;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.table.read.TableRows;
import org.jspecify.annotations.Nullable;

/** One site's table once its columns and classes are agreed. It loads rows, and scales them. */
public final class AgreedTable {
  private final TableSplit training;
  private final TableOptions options;
  private final String label;
  private final List<String> classes;
  private final TaskKind task;
  private final TableColumns columns;

  /** Checks this site's files against what was agreed. */
  public AgreedTable(
      TableSplit training,
      @Nullable TableSplit test,
      AgreedData agreed,
      int rank,
      Consumer<String> notices) {
    this.training = training;
    options = training.table().options();
    label = agreed.getSurvey().getForm().getLabel();

    SchemaFile schema = options.schema();
    ColumnMessages.requireSameSchema(
        agreed.getSchema(), schema == null ? ByteString.EMPTY : ByteString.copyFrom(schema.hash()));
    columns = schema == null ? TableColumns.of(agreed) : schema.columnsToRead();

    classes = schema == null ? agreed.getSurvey().getClassesList() : schema.classes();

    task = TaskKind.named(agreed.getTask()).orElse(TaskKind.impliedBy(classes));
    columns.requireInputs();
    checkClasses(rank);
    check(
        training,
        "this worker has values in the column %s that the run began without, or that stay at this site",
        notices);
    if (test != null) {
      check(test, "the test data has values in the column %s that no training row has", notices);
    }
    reportRoles(notices);
  }

  public int inputs() {
    return columns.inputs();
  }

  public TaskKind task() {
    return task;
  }

  /** Empty where the task has none. */
  public List<String> classes() {
    return classes;
  }

  /** Finds a class under any of its spellings. */
  public Spellings classFinder() {
    return new Spellings(classes(), columns.hasCodes(label));
  }

  /** The classes that occur in a split of this table. */
  public List<String> classesOf(TableSplit split) {
    return task.hasClasses() ? split.classes(columns.hasCodes(label)) : List.of();
  }

  private void checkClasses(int rank) {
    Spellings known = classFinder();
    List<String> unknown =
        classesOf(training).stream().filter(name -> known.find(name) < 0).toList();
    if (options.schema() != null && !unknown.isEmpty()) {
      throw new BadInputException(
          "%s has labels that are not among the schema's classes %s; add them to the schema, or rename them with --label-map"
              .formatted(training.table().file(), Excerpt.of(classes())));
    }
    DataManifest.requireKnownClasses(unknown, known, rank);
  }

  private void check(TableSplit split, String unseen, Consumer<String> notices) {
    split.check(columns, task).forEach(notices);
    for (String name : columns.used()) {
      ToIntFunction<String> known = columns.finder(name);
      if (columns.kind(name).isText()
          && split.profile(name).counts().values().stream()
              .anyMatch(value -> known.applyAsInt(value) < 0)) {
        notices.accept(unseen.formatted(Excerpt.of(name)) + "; they set none of its inputs");
      }
    }
  }

  private void reportRoles(Consumer<String> notices) {
    if (options.schema() != null) {
      List<String> named = new ArrayList<>(columns.names());
      named.add(label);
      List<String> others =
          training.table().names().stream()
              .filter(
                  name ->
                      !options.ignores(name) && named.stream().noneMatch(name::equalsIgnoreCase))
              .toList();
      if (!others.isEmpty()) {
        notices.accept(
            "the columns that the schema does not name are left out: " + Excerpt.of(others));
      }
    }
    for (String name : columns.used()) {
      if (columns.kind(name) == ColumnKind.NUMBER && training.profile(name).looksLikeNumericId()) {
        notices.accept(
            "the column %s looks like an identifier, but it holds numbers and so is an input; leave it out with --ignore %s"
                .formatted(Excerpt.of(name), Printable.of(name)));
      }
    }
  }

  /** A row of a class that is not agreed gets the label −1. */
  public Rows load(TableSplit split, int[] rows) {
    return split.load(rows, columns, task, classes);
  }

  /** The labels alone. */
  public Rows loadLabels(TableSplit split, int[] rows) {
    TableColumns none = new TableColumns(List.of(), Map.of(), columns.kinds());
    return split.load(rows, none, task, classes);
  }

  /**
   * Applies the agreed scales and values of empty cells.
   *
   * @param trainingRows from {@link #load}, like {@code testRows}
   */
  public Schema scale(Rows trainingRows, Rows testRows, AgreedData agreed, boolean normalize) {
    SchemaFile file = options.schema();
    InputScales scales =
        file == null ? InputScales.of(agreed, columns.inputs()) : file.scales(normalize);
    Schema schema = scales.schema(columns, task, classes, label, options);

    List<TableRows> all = List.of((TableRows) trainingRows, (TableRows) testRows);
    if (schema.fill().isEmpty() && all.stream().anyMatch(TableRows::hasGaps)) {
      // A worker that joins later may have empty cells in a run that began without any.
      List<Double> own = trainingRows.moments(0, 1).mean();
      all.forEach(part -> part.fillGaps(own));
    }
    all.forEach(part -> part.scaleAs(schema));
    return schema;
  }
}
