package org.chocosgd.worker.data.table.read;

import java.nio.file.Path;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.config.TableConfig.Flag;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.text.Nearest;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.model.archive.ModelArchive;
import org.jspecify.annotations.Nullable;

/**
 * What the user said about a table's columns: by flags, by a schema, or through a trained model.
 */
public final class TableOptions {
  public static final TableOptions DEFAULTS =
      new TableOptions(null, new FlagItems(Map.of(), 0), FileForm.PLAIN, Map.of(), null, null);

  /** These may name a column that only another site has. */
  private static final Set<Flag> ABOUT_ALL_SITES =
      EnumSet.of(Flag.CATEGORICAL, Flag.NUMERIC, Flag.MISSING, Flag.ALLOW_SHIFT);

  private final @Nullable TaskKind task;
  private final FlagItems flags;
  private final FileForm form;
  private final Map<String, ColumnKind> kinds;
  private final @Nullable SchemaFile schema;
  private final @Nullable Schema model;
  private final Map<Flag, Set<String>> named = new EnumMap<>(Flag.class);

  /**
   * @param kinds by the keys of the columns that are known to be codes or literal text
   */
  private TableOptions(
      @Nullable TaskKind task,
      FlagItems flags,
      FileForm form,
      Map<String, ColumnKind> kinds,
      @Nullable SchemaFile schema,
      @Nullable Schema model) {
    this.task = task;
    this.flags = flags;
    this.form = form;
    this.kinds = kinds;
    this.schema = schema;
    this.model = model;
    for (Flag flag : Flag.values()) {
      named.put(flag, keys(flags.columns(flag)));
    }
  }

  /** Those of one worker in a training. */
  public static TableOptions of(DataConfig config, int rank) {
    TableConfig table = config.table();
    FlagItems flags = new FlagItems(table.flags(), rank);
    TableOptions given = new TableOptions(config.task(), flags, flags.form(), Map.of(), null, null);
    given.requireOneRoleEach();
    if (table.schema() != null) {
      SchemaFile schema = SchemaFile.read(table.schema());
      schema.requireAgreement(given, config.label());
      return new TableOptions(
          Objects.requireNonNullElse(given.task, TaskKind.impliedBy(schema.classes())),
          flags,
          given.form.over(schema.form()),
          byKey(schema.columnsToRead().kinds()),
          schema,
          null);
    }
    return Optional.ofNullable(table.model())
        .flatMap(file -> ModelArchive.tableOf(Path.of(file)))
        .map(start -> given.carryingOn(start, config.label()))
        .orElse(given);
  }

  private TableOptions carryingOn(Schema start, @Nullable String label) {
    FileForm stored = start.reading().form();
    boolean sameLabel = label == null || label.strip().equalsIgnoreCase(start.label());
    Map<String, ColumnKind> codes = byKey(start.reading().kinds());
    codes.values().removeIf(kind -> kind != ColumnKind.CODE);
    return new TableOptions(
        task,
        flags,
        form.over(
            stored.withLabelMap(sameLabel ? stored.labelMap() : Map.of()).with(List.of(), "")),
        codes,
        null,
        start);
  }

  /** Those that a model was trained with, under the flags of a command that applies it. */
  public static TableOptions of(Schema model, Map<Flag, String> given) {
    FlagItems flags = new FlagItems(given, 0);
    return new TableOptions(
        model.task(),
        flags,
        flags.form().with(flags.names(Flag.IGNORE), "").over(model.reading().form()),
        byKey(model.reading().kinds()),
        null,
        model);
  }

  /** The same, for a run that has agreed on literal columns. */
  public TableOptions withLiteral(List<String> columns) {
    Map<String, ColumnKind> more = new HashMap<>(kinds);
    columns.forEach(name -> more.put(ExampleFormat.key(name), ColumnKind.LITERAL));
    return new TableOptions(task, flags, form, more, schema, model);
  }

  private void requireOneRoleEach() {
    Map<String, Flag> roles = new HashMap<>();
    for (Flag flag : List.of(Flag.IGNORE, Flag.CATEGORICAL, Flag.NUMERIC)) {
      for (String name : flags.names(flag)) {
        Flag other = roles.put(ExampleFormat.key(name), flag);
        if (other != null && other != flag) {
          throw new BadInputException(
              "both %s and %s name %s; take it out of one"
                  .formatted(other, flag, Excerpt.of(name)));
        }
      }
    }
  }

  /** One of the given flags that only a table can take. */
  public static Optional<String> firstFlag(TableConfig table) {
    return Stream.concat(
            table.flags().keySet().stream().sorted().map(Flag::toString),
            Stream.ofNullable(table.schema()).map(file -> "--schema"))
        .findFirst();
  }

  /**
   * Refuses a flag that is about this site's file, and names no column of it.
   *
   * @param elsewhere gives the columns of the other sites' files, as far as they are on this
   *     machine
   */
  public void checkOwnNames(String file, List<String> names, Supplier<List<String>> elsewhere) {
    checkNames(flag -> !ABOUT_ALL_SITES.contains(flag), file, names, elsewhere);
  }

  /** The same for the other flags, once the columns of all sites are known. */
  public void checkSharedNames(String file, List<String> names, Supplier<List<String>> elsewhere) {
    checkNames(ABOUT_ALL_SITES::contains, file, names, elsewhere);
  }

  private void checkNames(
      Predicate<Flag> which, String file, List<String> names, Supplier<List<String>> elsewhere) {
    Set<String> here = keys(names);
    for (Flag flag : Stream.of(Flag.values()).filter(which).toList()) {
      for (String name : flags.columns(flag)) {
        String key = ExampleFormat.key(name);
        if (!here.contains(key) && !keys(elsewhere.get()).contains(key)) {
          String typed = flag == Flag.RENAME ? oldName(name) : name;
          throw new BadInputException(
              "%s names %s, but %s has no such column; %s"
                  .formatted(
                      flag,
                      Excerpt.of(typed),
                      file,
                      Nearest.to(typed, names)
                          .map(near -> "did you mean " + Excerpt.of(near) + "?")
                          .orElse("it has " + Excerpt.of(names))));
        }
      }
    }
  }

  private String oldName(String name) {
    return form.rename().entrySet().stream()
        .filter(entry -> entry.getValue().equals(name))
        .map(Map.Entry::getKey)
        .findFirst()
        .orElse(name);
  }

  /** Null where the labels decide it. */
  public @Nullable TaskKind task() {
    return task;
  }

  /** Whether the task is given, and its labels are numbers rather than classes. */
  public boolean wantsQuantity() {
    return task != null && !task.hasClasses();
  }

  public FileForm form() {
    return form;
  }

  public @Nullable SchemaFile schema() {
    return schema;
  }

  /** That of the trained model which is applied, or from which the training starts. */
  public @Nullable Schema model() {
    return model;
  }

  /** The one that the flag or the schema names, if any. */
  public @Nullable String label(@Nullable String flag) {
    return schema == null ? flag : schema.label().name();
  }

  /** As {@code --ignore} names them. */
  public List<String> ignored() {
    return flags.names(Flag.IGNORE);
  }

  /** The columns of the groups and of the time at risk are left out too. */
  public boolean ignores(String column) {
    return names(Flag.IGNORE, column)
        || names(Flag.GROUP, column)
        || (!column.isEmpty() && form.time().equalsIgnoreCase(column));
  }

  public boolean isCategorical(String column) {
    return names(Flag.CATEGORICAL, column)
        || kinds.get(ExampleFormat.key(column)) == ColumnKind.CODE;
  }

  public boolean isNumeric(String column) {
    return names(Flag.NUMERIC, column);
  }

  public boolean allowsShift(String column) {
    return names(Flag.ALLOW_SHIFT, column);
  }

  /** The column of {@code --test-from}, and its first value in the test rows. */
  public Optional<Map.Entry<String, String>> testFrom() {
    return flags.testFrom();
  }

  public boolean hasLiteralText() {
    return kinds.containsValue(ColumnKind.LITERAL);
  }

  boolean isLiteral(String column) {
    return kinds.get(ExampleFormat.key(column)) == ColumnKind.LITERAL;
  }

  private boolean names(Flag flag, String column) {
    return named.getOrDefault(flag, Set.of()).contains(ExampleFormat.key(column));
  }

  private static Set<String> keys(List<String> names) {
    return names.stream().map(ExampleFormat::key).collect(Collectors.toSet());
  }

  private static Map<String, ColumnKind> byKey(Map<String, ColumnKind> kinds) {
    Map<String, ColumnKind> byKey = new HashMap<>();
    kinds.forEach((name, kind) -> byKey.put(ExampleFormat.key(name), kind));
    return byKey;
  }
}
