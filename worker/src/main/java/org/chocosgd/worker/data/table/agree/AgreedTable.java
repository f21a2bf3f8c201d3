package org.chocosgd.worker.data.table.agree;

import com.google.protobuf.ByteString;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.NumberSummary;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.infer.LaterRows;
import org.chocosgd.worker.data.table.infer.RowGroups;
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
  private final @Nullable TableSplit test;
  private final @Nullable RowGroups groups;
  private final Consumer<String> notices;

  /** Checks this site's files against what was agreed. */
  public AgreedTable(
      TableSplit training,
      @Nullable TableSplit test,
      AgreedData agreed,
      int rank,
      Consumer<String> notices) {
    this.training = training;
    this.test = test;
    this.notices = notices;
    options = training.table().options();
    label = agreed.getSurvey().getForm().getLabel();

    SchemaFile schema = options.schema();
    ColumnMessages.requireSameSchema(
        agreed.getSchema(), schema == null ? ByteString.EMPTY : ByteString.copyFrom(schema.hash()));
    columns = schema == null ? TableColumns.of(agreed) : schema.columnsToRead();

    classes = schema == null ? agreed.getSurvey().getClassesList() : schema.classes();

    task =
        TaskKind.named(agreed.getTask())
            .or(() -> Optional.ofNullable(options.task()))
            .orElse(TaskKind.impliedBy(classes));
    columns.requireInputs();
    checkClasses(rank);
    check(
        training,
        "this worker has values in the column %s that the run began without, or that stay at this site",
        notices);
    if (test != null) {
      check(test, "the test data has values in the column %s that no training row has", notices);
    }
    reportRoles();
    groups = findGroups(agreed).orElse(null);
    reportGroups();
  }

  /**
   * Those of {@code --group}, else those of the model that is trained further, else of an
   * identifier.
   */
  private Optional<RowGroups> findGroups(AgreedData agreed) {
    Schema start = options.model();
    Optional<String> named =
        Stream.of(options.form().group(), start == null ? "" : start.reading().form().group())
            .filter(
                name ->
                    !name.isEmpty()
                        && training.table().names().stream().anyMatch(name::equalsIgnoreCase))
            .findFirst();
    if (named.isPresent() || !agreed.getGroupsByDefault()) {
      return RowGroups.read(training, named.stream().toList()).stream().findFirst();
    }
    List<String> suspects =
        IntStream.range(0, agreed.getColumnsCount())
            .filter(i -> agreed.getColumns(i).getIdentifier())
            .mapToObj(columns.names()::get)
            .toList();
    return RowGroups.find(training, suspects, columns.used());
  }

  private void reportGroups() {
    if (groups == null) {
      return;
    }
    notices.accept(
        "rows with the same %s stay together when rows are held out%s"
            .formatted(
                Excerpt.of(groups.column()),
                options.form().group().isEmpty() ? "; --group names another column" : ""));
    if (test != null && test.table().names().stream().anyMatch(groups.column()::equalsIgnoreCase)) {
      long shared = groups.overlap(RowGroups.read(test, List.of(groups.column())).get(0));
      if (shared > 0) {
        notices.accept(
            "%d rows of %s have the same %s as a training row, so the figures may be too good for new ones"
                .formatted(shared, test.table().file(), Excerpt.of(groups.column())));
      }
    }
  }

  /** A key for each row of the training file, if rows with one key are held out together. */
  public Optional<long[]> groupKeys() {
    return Optional.ofNullable(groups).map(RowGroups::keys);
  }

  /** The rows of the training file that {@code --test-from} names, if it was given. */
  public Optional<BitSet> laterRows() {
    return options
        .testFrom()
        .map(
            from ->
                LaterRows.of(
                    training,
                    from.getKey(),
                    from.getValue(),
                    columns.names().stream()
                        .filter(from.getKey()::equalsIgnoreCase)
                        .map(columns::kind)
                        .findFirst()
                        .orElse(ColumnKind.DATE)));
  }

  public TableOptions options() {
    return options;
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
    List<String> absent = absentFrom(split);
    if (!absent.isEmpty()) {
      notices.accept(
          "%s lacks the columns %s, which count as empty there; if it has them under other names, give --rename"
              .formatted(split.table().file(), Excerpt.of(absent)));
    }
    for (String name : columns.used()) {
      ToIntFunction<String> known = columns.finder(name);
      if (columns.kind(name).isText()
          && split.profile(name).counts().values().stream()
              .anyMatch(value -> known.applyAsInt(value) < 0)) {
        notices.accept(unseen.formatted(Excerpt.of(name)) + "; they set none of its inputs");
      }
    }
  }

  private void reportRoles() {
    if (options.schema() != null || options.model() != null) {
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
            "the columns that the %s does not name are left out: %s"
                .formatted(options.schema() != null ? "schema" : "model", Excerpt.of(others)));
      }
    }
  }

  private List<String> absentFrom(TableSplit split) {
    return columns.used().stream().filter(name -> !split.has(name)).toList();
  }

  /** A row of a class that is not agreed gets the label −1. */
  public TableRows load(TableSplit split, int[] rows) {
    TableRows loaded = split.load(rows, columns, task, classes);
    if (groups != null && split.equals(training)) {
      loaded.setGroups(Arrays.stream(rows).mapToLong(row -> groups.keys()[row]).toArray());
    }
    return loaded;
  }

  /** The labels alone. */
  public Rows loadLabels(TableSplit split, int[] rows) {
    TableColumns none = new TableColumns(List.of(), Map.of(), columns.kinds());
    return split.load(rows, none, task, classes);
  }

  /**
   * Checks the rows against the agreed scales, and gives the schema for them.
   *
   * @param trainingRows from {@link #load}, like {@code testRows}
   * @param compared whether these training rows were compared with the other sites'
   */
  public Schema scale(
      TableRows trainingRows,
      TableRows testRows,
      AgreedData agreed,
      DataConfig config,
      boolean compared) {
    SchemaFile file = options.schema();
    InputScales scales =
        file == null ? InputScales.of(agreed, columns.inputs()) : file.scales(config.normalize());
    Encoding encoding = new Encoding(false, file == null ? numbersOf(agreed) : file.numbers());
    Schema schema =
        scales.schema(
            columns,
            task,
            classes,
            label,
            options.form().with(absentFrom(training), groups == null ? "" : groups.column()),
            file == null ? null : file.labelScale(),
            encoding);
    NumberChecks checks = new NumberChecks(options, schema, notices);
    checks.checkTraining(training.table().file(), trainingRows, compared && file == null);
    checks.checkTest((test == null ? training : test).table().file(), testRows, test != null);
    checks.mendLabels(
        training.table().file(),
        trainingRows,
        testRows,
        NumberSummary.of(agreed.getLabel()),
        config.table().exact());
    if (schema.fill().isEmpty() && (trainingRows.hasGaps() || testRows.hasGaps())) {
      // A worker that joins later may have empty cells in a run that began without any.
      List<Double> own = trainingRows.moments(0, 1).mean();
      List.of(trainingRows, testRows).forEach(part -> part.fillGaps(own));
    }
    return schema;
  }

  private Map<String, NumberSummary> numbersOf(AgreedData agreed) {
    Map<String, NumberSummary> numbers = new LinkedHashMap<>();
    for (int i = 0; i < agreed.getColumnsCount(); i++) {
      if (agreed.getColumns(i).hasNumbers() && columns.kind(columns.names().get(i)).isQuantity()) {
        numbers.put(columns.names().get(i), NumberSummary.of(agreed.getColumns(i).getNumbers()));
      }
    }
    return numbers;
  }
}
