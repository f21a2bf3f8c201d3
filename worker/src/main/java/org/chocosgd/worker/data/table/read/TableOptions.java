package org.chocosgd.worker.data.table.read;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.text.Nearest;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.TableReading;
import org.jspecify.annotations.Nullable;

/**
 * What the user said about a table's columns: by flags, by a schema, or through a trained model.
 *
 * @param literal the columns of the kind {@link ColumnKind#LITERAL}, which may include the label
 * @param task null where the labels decide it
 * @param header as in {@link TableReading}, like {@code missing} and {@code labelMap}
 */
public record TableOptions(
    @Nullable TaskKind task,
    List<String> ignore,
    List<String> categorical,
    List<String> literal,
    List<String> header,
    Map<String, List<String>> missing,
    Map<String, String> labelMap,
    @Nullable SchemaFile schema) {
  public static final TableOptions DEFAULTS =
      new TableOptions(null, List.of(), List.of(), List.of(), List.of(), Map.of(), Map.of(), null);

  /** In {@code missing} any column, and in {@code labelMap} any other label. */
  static final String ANY = "*";

  private static final Pattern COMMA_OUTSIDE_QUOTES =
      Pattern.compile(",(?=(?:[^\"]*+\"[^\"]*+\")*+[^\"]*+$)");

  // Not the one in <=50K.
  private static final Pattern EQUALS = Pattern.compile("(?<=[^<>])=");

  public static TableOptions of(DataConfig config) {
    TableConfig flags = config.table();

    TableOptions options =
        new TableOptions(
            config.task(),
            list("--ignore", flags.ignore()),
            list("--categorical", flags.categorical()),
            List.of(),
            header(flags.columns()),
            missing(flags.missing()),
            labelMap(flags.labelMap()),
            null);
    for (String name : options.categorical) {
      if (options.ignores(name)) {
        throw new BadInputException(
            "both --ignore and --categorical name " + Excerpt.of(name) + "; take it out of one");
      }
    }
    return flags.schema() == null
        ? options
        : SchemaFile.read(flags.schema()).complete(options, config.label());
  }

  /** Those that a model was trained with. */
  public static TableOptions of(Schema model) {
    TableReading reading = model.reading();
    return new TableOptions(
        model.task(),
        List.of(),
        List.of(),
        TableColumns.of(model).literal(),
        reading.header(),
        reading.missing(),
        reading.labelMap(),
        null);
  }

  /** The same, for a run that has agreed on literal columns. */
  public TableOptions withLiteral(List<String> columns) {
    return new TableOptions(task, ignore, categorical, columns, header, missing, labelMap, schema);
  }

  /** Whether the task is given, and its labels are numbers rather than classes. */
  public boolean wantsQuantity() {
    return task != null && !task.hasClasses();
  }

  /** One of the given flags that only a table can take. */
  public static Optional<String> firstFlag(TableConfig flags) {
    List<String> names =
        List.of("--ignore", "--categorical", "--columns", "--missing", "--label-map", "--schema");
    @Nullable String[] values = {
      flags.ignore(),
      flags.categorical(),
      flags.columns(),
      flags.missing(),
      flags.labelMap(),
      flags.schema()
    };
    return IntStream.range(0, values.length)
        .filter(i -> values[i] != null)
        .mapToObj(names::get)
        .findFirst();
  }

  /**
   * Refuses a flag that names no column.
   *
   * @param elsewhere gives the columns of the other sites' files, as far as they are on this
   *     machine
   */
  public void checkNames(String file, List<String> names, Supplier<List<String>> elsewhere) {
    Map<String, Collection<String>> flags =
        new TreeMap<>(
            Map.of(
                "--ignore", ignore, "--categorical", categorical, "--missing", missing.keySet()));
    flags.forEach(
        (flag, named) -> {
          for (String name : named) {
            boolean any = name.equals(ANY) && flag.equals("--missing");
            if (!any && !contains(names, name) && !contains(elsewhere.get(), name)) {
              throw new BadInputException(
                  "%s names %s, but %s has no such column; %s"
                      .formatted(
                          flag,
                          Excerpt.of(name),
                          file,
                          Nearest.to(name, names)
                              .map(near -> "did you mean " + Excerpt.of(near) + "?")
                              .orElse("it has " + Excerpt.of(names))));
            }
          }
        });
  }

  /** The one that the flag or the schema names, if any. */
  public @Nullable String label(@Nullable String flag) {
    return schema == null ? flag : schema.label().name();
  }

  public boolean ignores(String column) {
    return contains(ignore, column);
  }

  public boolean isCategorical(String column) {
    return contains(categorical, column);
  }

  boolean isLiteral(String column) {
    return contains(literal, column);
  }

  /** What stands for an empty cell in the column. */
  List<String> markers(String column) {
    return missing.entrySet().stream()
        .filter(entry -> entry.getKey().equals(ANY) || entry.getKey().equalsIgnoreCase(column))
        .flatMap(entry -> entry.getValue().stream())
        .toList();
  }

  private static boolean contains(List<String> names, String column) {
    return names.stream().anyMatch(column::equalsIgnoreCase);
  }

  private static List<String> header(@Nullable String text) {
    List<String> names = list("--columns", text);
    Set<String> seen = new HashSet<>();
    for (String name : names) {
      if (!seen.add(ExampleFormat.key(name))) {
        throw new BadInputException(
            "--columns has " + Excerpt.of(name) + " twice; give each column its own name");
      }
    }
    return names;
  }

  private static Map<String, List<String>> missing(@Nullable String text) {
    Map<String, List<String>> markers = new TreeMap<>();
    for (String item : items("--missing", text)) {
      String[] parts = EQUALS.split(item, 2);
      markers
          .computeIfAbsent(
              parts.length == 1 ? ANY : unquoted(parts[0]), column -> new ArrayList<>())
          .add(unquoted(parts[parts.length - 1]));
    }
    return markers;
  }

  private static Map<String, String> labelMap(@Nullable String text) {
    Map<String, String> map = new TreeMap<>();
    for (String item : items("--label-map", text)) {
      String[] parts = EQUALS.split(item, 2);
      if (parts.length == 1) {
        throw new BadInputException(
            "--label-map has "
                + Excerpt.of(item)
                + " without a new name; write it as in 0=healthy,*=ill");
      }
      if (map.put(unquoted(parts[0]), unquoted(parts[1])) != null) {
        throw new BadInputException(
            "--label-map names " + Excerpt.of(parts[0]) + " twice; keep one");
      }
    }
    return map;
  }

  private static List<String> list(String flag, @Nullable String text) {
    return items(flag, text).stream().map(TableOptions::unquoted).toList();
  }

  private static List<String> items(String flag, @Nullable String text) {
    List<String> items = text == null ? List.of() : List.of(COMMA_OUTSIDE_QUOTES.split(text, -1));
    if (items.stream().anyMatch(String::isBlank)) {
      throw new BadInputException(
          flag + " has an empty item; put one comma between items, and none at the ends");
    }
    return items;
  }

  private static String unquoted(String item) {
    return RowCursor.tidy(item.strip().replaceFirst("^\"(.*)\"$", "$1"));
  }
}
