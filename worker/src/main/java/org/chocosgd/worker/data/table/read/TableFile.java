package org.chocosgd.worker.data.table.read;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.SourceRequest;
import org.jspecify.annotations.Nullable;

/** A CSV file, a workbook's sheet or a Parquet file whose header has been read. */
public final class TableFile {
  private final TableLayout layout;
  private final TableHeader header;
  private final TableOptions options;

  private TableFile(TableLayout layout, TableHeader header, TableOptions options) {
    this.layout = layout;
    this.header = header;
    this.options = options;
  }

  public static TableFile at(SourceRequest request, TableOptions options) {
    String label = request.label();
    Path file = Path.of(request.name());
    if (!Files.isRegularFile(file)) {
      throw request.refuse(
          Files.isDirectory(file)
              ? "this is a folder; name a CSV file in it, with {rank} for a file per worker"
              : "a pipe or device cannot be read twice; save the rows to a file");
    }
    TableFile table = open(file, options, label == null ? List.of() : List.of(label), false, null);
    Schema start = options.model();
    table =
        table.labelled(
            label == null && start != null && table.header.place(start.label()) >= 0
                ? start.label()
                : label);
    SchemaFile schema = options.schema();
    if (schema != null) {
      table.requireColumns("--schema", schema.columnsToRead().used());
    }
    try (RowCursor cursor = table.openRows()) {
      if (!table.nextRow(cursor)) {
        throw request.refuse("the file has a header but no rows; each worker needs at least one");
      }
    }
    return table;
  }

  /**
   * Finds the names of the columns.
   *
   * @param wanted some that the file should have
   * @param learnt those are a model's, so a row that has them all is the header, whatever it looks
   *     like
   * @param optional one that a file without a header may lack
   */
  public static TableFile open(
      Path file,
      TableOptions options,
      List<String> wanted,
      boolean learnt,
      @Nullable String optional) {
    TableLayout layout = TableLayout.of(file, wanted);
    List<String> given = options.form().header();
    List<List<String>> rows = layout.firstRows();
    if (!given.isEmpty() && !rows.isEmpty()) {
      List<String> top = layout.rowsFromHeader().get(0);
      long matches =
          Math.max(
              TableHeader.matches(top, given),
              TableHeader.matches(options.form().renamed(top), given));
      if (2 * matches <= Math.min(TableLayout.filled(top), given.size())) {
        int first =
            (int)
                rows.stream()
                    .takeWhile(row -> TableLayout.filled(row) < 2 && row.size() != given.size())
                    .count();
        return withoutHeader(layout.startingAt(first), options, optional);
      }
    }
    try (RowCursor cursor = layout.open()) {
      TableHeader header = TableHeader.read(cursor, layout, options.form());
      if (!learnt || TableHeader.matches(header.names(), wanted) < wanted.size()) {
        header.requireNames(cursor, layout);
      }
      return new TableFile(
          layout,
          header.withDistinctNames(
              cursor,
              layout,
              name ->
                  TableHeader.matches(List.of(name), wanted) > 0
                      || (!learnt && !options.ignores(name))),
          options);
    }
  }

  private static TableFile withoutHeader(
      TableLayout layout, TableOptions options, @Nullable String optional) {
    List<String> names = options.form().renamed(options.form().header());
    try (RowCursor cursor = layout.open()) {
      int width = cursor.next() ? cursor.width() : names.size();
      if (optional != null && width == names.size() - 1) {
        names = names.stream().filter(name -> !name.equalsIgnoreCase(optional)).toList();
      }
      if (width < names.size() || TableLayout.filled(cursor.cells()) > names.size()) {
        throw cursor.refuse(
            "the row has %d cells, but --columns gave %d names; name every column, or add a header line"
                .formatted(width, options.form().header().size()));
      }
    }
    return new TableFile(
        layout, new TableHeader(names, TableHeader.NO_LABEL, List.of(), 0), options);
  }

  public TableFile labelled(@Nullable String label) {
    try (RowCursor cursor = layout.open()) {
      cursor.next();
      TableHeader labelled = header.labelled(label, options, cursor);
      if (options.ignores(labelled.label())) {
        throw new BadInputException(
            "--ignore, --group, --time or --exposure names the label "
                + Excerpt.of(labelled.label())
                + "; take it out, or name another --label");
      }
      TableFile table = new TableFile(layout, labelled, options);
      if (table.format().columns().isEmpty()) {
        Schema model = options.model();
        throw new BadInputException(
            model == null
                ? "--ignore leaves no column to learn from; name fewer"
                : "%s has none of the model's columns %s; add them, or use --rename"
                    .formatted(file(), Excerpt.of(TableColumns.of(model).used())));
      }
      return table;
    }
  }

  public void requireColumns(String user, List<String> needed) {
    int[] places = header.places(needed);
    List<String> missing =
        IntStream.range(0, places.length).filter(i -> places[i] < 0).mapToObj(needed::get).toList();
    if (!missing.isEmpty()) {
      try (RowCursor top = layout.open()) {
        top.next();
        throw top.refuse(
            "%s needs the columns %s, and the header has only %s; add them, or give their names with --rename"
                .formatted(user, Excerpt.of(missing), Excerpt.of(header.names())));
      }
    }
  }

  /** Those of all columns, whatever their role. */
  public List<String> names() {
    return header.names().stream().filter(name -> !name.isEmpty()).toList();
  }

  public ExampleFormat format() {
    SchemaFile schema = options.schema();
    if (schema != null) {
      return ExampleFormat.table(schema.columnsToRead().used(), schema.label().name());
    }
    Schema model = options.model();
    Set<String> learnt =
        model == null
            ? null
            : model.columns().stream().map(ExampleFormat::key).collect(Collectors.toSet());
    return ExampleFormat.table(
        names().stream()
            .filter(name -> !name.equals(header.label()) && !options.ignores(name))
            .filter(name -> learnt == null || learnt.contains(ExampleFormat.key(name)))
            .toList(),
        header.label());
  }

  public TableHeader header() {
    return header;
  }

  public TableOptions options() {
    return options;
  }

  public Path file() {
    return layout.file();
  }

  /** A cursor before the first row, for {@link #nextRow}. */
  public RowCursor openRows() {
    RowCursor cursor = layout.open();
    try {
      if (header.inFile() && !TableHeader.written(cursor).equals(header.written())) {
        throw changed();
      }
      for (int row = 0; row < header.questionRows(); row++) {
        cursor.next();
      }
      return cursor;
    } catch (RuntimeException e) {
      cursor.close();
      throw e;
    }
  }

  /** Moves to the next row of data, and refuses one that does not fit the header. */
  public boolean nextRow(RowCursor cursor) {
    while (cursor.next()) {
      if (!header.isRepeatedBy(cursor)) {
        header.check(cursor);
        return true;
      }
    }
    return false;
  }

  /** Tells what was assumed about the file. */
  public void report(Consumer<String> notices) {
    layout.notices().forEach(notices);
    if (header.questionRows() > 0) {
      notices.accept(
          "%s: the %s skipped, as a survey's questions stand there"
              .formatted(
                  file(),
                  header.questionRows() == 1
                      ? "row under the header is"
                      : "two rows under the header are"));
    }
    if (layout.titleRows() > 0) {
      notices.accept(
          header.inFile()
              ? file()
                  + ": the header is "
                  + Excerpt.of(header.names())
                  + "; the lines above it are skipped"
              : file() + ": the lines above the first full row are skipped");
    }
    if (header.names().get(0).isEmpty()) {
      notices.accept(file() + ": the first column has no name, and is left out as an index");
    }
  }

  public BadInputException changed() {
    return new BadInputException(
        file() + " changed while it was being read; start again once it is complete");
  }
}
