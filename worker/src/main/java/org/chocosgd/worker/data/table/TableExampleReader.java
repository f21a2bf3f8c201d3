package org.chocosgd.worker.data.table;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a CSV file, a batch at a time. A first pass checks all, so no fault is found halfway.
 */
public final class TableExampleReader implements ExampleReader {
  private final Path file;
  private final Schema schema;
  private final CsvLayout layout;
  private final CsvHeader header;
  private final CsvFeatures cells;
  private final TableRows row;
  private final int[] carried;
  private final @Nullable CsvLabels labels;
  private final CsvCursor cursor;
  private long rowsRead;

  /**
   * @param label null if the labels are not wanted
   */
  public TableExampleReader(
      Path file, Schema schema, @Nullable String label, Consumer<String> notices) {
    this.schema = schema;
    TableColumns columns = new TableColumns(schema.columns(), schema.categories(), false);
    this.file = file;
    layout = CsvLayout.of(file);
    try (CsvCursor top = layout.open(file)) {
      header = label == null ? CsvHeader.readUnlabelled(top) : CsvHeader.read(top, label);
      requireColumns(top, columns);
      cells = new CsvFeatures(header, columns);
      labels = label == null ? null : new CsvLabels(header);
      check(top, notices);
    }
    carried = IntStream.range(0, header.names().size()).filter(this::isCarried).toArray();
    row = new TableRows(1, cells.spans(), false);
    if (!schema.fill().isEmpty()) {
      row.fillGaps(schema.fill());
    }
    row.normalise(schema.mean(), schema.deviation());
    cursor = layout.open(file);
    cursor.next();
  }

  private void requireColumns(CsvCursor top, TableColumns columns) {
    Set<String> present =
        header.names().stream().map(ExampleFormat::key).collect(Collectors.toSet());
    List<String> missing =
        columns.used().stream().filter(name -> !present.contains(ExampleFormat.key(name))).toList();
    if (!missing.isEmpty()) {
      throw top.refuse(
          "the model needs the columns %s, and the header has only %s; add or rename them"
              .formatted(Excerpt.of(missing), Excerpt.of(header.names())));
    }
  }

  private void check(CsvCursor rows, Consumer<String> notices) {
    List<CsvColumnProfiler> numeric = new ArrayList<>();
    for (int i = 0; i < cells.spans().length; i++) {
      if (cells.spans()[i] == 0) {
        numeric.add(
            new CsvColumnProfiler(cells.places()[i], header.names().get(cells.places()[i])));
      }
    }
    if (labels != null && schema.isRegression()) {
      numeric.add(
          new CsvColumnProfiler(header.labelColumn(), header.names().get(header.labelColumn())));
    }
    Set<String> warned = new HashSet<>();
    boolean any = false;
    for (; rows.next(); any = true) {
      header.check(rows);
      checkCells(rows, warned, notices);
      numeric.forEach(column -> column.read(rows));
    }
    if (!any) {
      throw rows.refuse("the file has a header but no rows; add some");
    }
    CsvColumnProfiler.checkTogether(numeric);
    if (rows.guessedEncoding()) {
      notices.accept(file + " is not UTF-8, and is read as Windows-1252");
    }
  }

  private void checkCells(CsvCursor rows, Set<String> warned, Consumer<String> notices) {
    float[] values = cells.read(rows);
    for (int i = 0; i < values.length; i++) {
      int place = cells.places()[i];
      String name = header.names().get(place);
      if (Float.isNaN(values[i]) && schema.fill().isEmpty()) {
        throw rows.refuse(
            place,
            name,
            "the value is missing, and the model has none to take its place; fill it in");
      }
      if (Float.isNaN(values[i]) && warned.add("missing " + place)) {
        notices.accept(
            rows.place(place, name)
                + ": this and any other missing value of the column take the training's mean");
      }
      if (cells.spans()[i] > 0 && values[i] == CsvFeatures.UNSEEN && warned.add("new " + place)) {
        notices.accept(
            "%s: no training row had %s; this and any other new value of the column count as none of the known ones"
                .formatted(rows.place(place, name), Excerpt.of(rows.cell(place))));
      }
    }
  }

  /** What the network does not read, such as an id, tells the rows apart. */
  private boolean isCarried(int place) {
    String name = header.names().get(place);
    return !name.isEmpty()
        && !ExampleFormat.key(name).equals(ExampleFormat.key(schema.label()))
        && Arrays.stream(cells.places()).noneMatch(used -> used == place);
  }

  @Override
  public List<String> identifiers() {
    return Stream.concat(Stream.of("row"), Arrays.stream(carried).mapToObj(header.names()::get))
        .toList();
  }

  @Override
  public List<Tag> next(Batch batch) {
    List<Tag> tags = new ArrayList<>();
    while (tags.size() < batch.capacity() && cursor.next()) {
      header.check(cursor);
      row.set(0, cells.read(cursor), 0);
      row.copy(0, batch.features(), tags.size() * schema.input().size());
      if (labels != null && schema.isRegression()) {
        batch.targets()[tags.size()] = labels.target(cursor);
      }
      tags.add(
          new Tag(
              Stream.concat(
                      Stream.of(Long.toString(++rowsRead)),
                      Arrays.stream(carried).mapToObj(cursor::cell))
                  .toList(),
              labels == null || schema.isRegression() ? "" : labels.className(cursor)));
    }
    batch.setRows(tags.size());
    return tags;
  }

  @Override
  public void close() {
    cursor.close();
  }
}
