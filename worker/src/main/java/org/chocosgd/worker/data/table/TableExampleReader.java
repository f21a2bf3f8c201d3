package org.chocosgd.worker.data.table;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.infer.ColumnProfile;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.FeatureReader;
import org.chocosgd.worker.data.table.read.LabelReader;
import org.chocosgd.worker.data.table.read.RowCursor;
import org.chocosgd.worker.data.table.read.RowEncoder;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableFile;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.table.read.TimeReader;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a table, a batch at a time. A first pass checks all, so no fault is found halfway.
 */
public final class TableExampleReader implements ExampleReader {
  private final Schema schema;
  private final TableFile table;
  private final FeatureReader cells;
  private final RowEncoder encoder;
  private final int[] carried;
  private final @Nullable LabelReader labels;
  private final @Nullable TimeReader exposures;
  private final Spellings classes;
  private final boolean numericLabels;
  private final RowCursor cursor;
  private long rowsRead;

  /**
   * @param label null if the labels are not wanted
   */
  public TableExampleReader(
      Path file,
      Schema schema,
      @Nullable String label,
      Map<TableConfig.Flag, String> flags,
      Consumer<String> notices) {
    this.schema = schema;
    TableColumns columns = TableColumns.of(schema);
    TableOptions options = TableOptions.of(schema, flags);
    TableFile opened =
        TableFile.open(file, options, columns.used(), true, label == null ? schema.label() : null);
    table = label == null ? opened : opened.labelled(label);
    options.checkOwnNames(file.toString(), table.names(), schema::columns);
    options.checkSharedNames(file.toString(), table.names(), schema::columns);
    table.requireColumns(
        "the model",
        columns.used().stream()
            .filter(name -> options.form().absent().stream().noneMatch(name::equalsIgnoreCase))
            .toList());
    cells = new FeatureReader(table, columns, name -> !options.ignores(name));
    labels = label == null ? null : new LabelReader(table, columns.hasCodes(schema.label()));
    classes = new Spellings(schema.classes(), columns.hasCodes(schema.label()));
    numericLabels = schema.classes().stream().allMatch(ClassNames::isNumber);
    String time = options.form().time();
    boolean needsExposure = labels == null && schema.task() == TaskKind.COUNT && !time.isEmpty();
    exposures =
        needsExposure && table.names().stream().anyMatch(time::equalsIgnoreCase)
            ? TimeReader.of(table).orElse(null)
            : null;
    if (needsExposure) {
      notices.accept(
          "each prediction is for the row's %s, or for one unit of it where the row has none"
              .formatted(Excerpt.of(time)));
    }
    check(notices);
    carried = IntStream.range(0, table.header().names().size()).filter(this::isCarried).toArray();
    encoder = new RowEncoder(columns, schema, true);
    cursor = table.openRows();
  }

  private void check(Consumer<String> notices) {

    NewCells checked = new NewCells(table, schema, cells, notices);
    ColumnProfile targets =
        labels == null || schema.task().hasClasses() ? null : new ColumnProfile(labels.cells(), 0);
    long all = 0;
    long unlabelled = 0;
    try (RowCursor rows = table.openRows()) {
      for (; table.nextRow(rows); all++) {
        if (!isWanted(rows)) {
          unlabelled++;
          continue;
        }
        if (labels != null && targets != null) {
          labels.target(rows);
          targets.read(rows, 0);
        }
        timeOf(rows);
        checked.read(rows);
      }
      if (all == unlabelled) {
        throw rows.refuse(
            all == 0
                ? "the file has a header but no rows; add some"
                : "no row has a label; name the right column with --label");
      }
      checked.conclude(targets);
      table.report(notices);
    }
    if (unlabelled > 0) {
      notices.accept(TableSplit.unlabelled(table, unlabelled));
    }
  }

  private float timeOf(RowCursor rows) {
    float time = labels != null ? labels.time() : exposures != null ? exposures.read(rows) : 1;
    return Float.isNaN(time) ? 1 : time;
  }

  private boolean isWanted(RowCursor rows) {
    return labels == null || labels.isPresent(rows, numericLabels);
  }

  /** What the network does not read, such as an id, tells the rows apart. */
  private boolean isCarried(int place) {
    String name = table.header().names().get(place);
    return !name.isEmpty()
        && !ExampleFormat.key(name).equals(ExampleFormat.key(schema.label()))
        && IntStream.range(0, cells.width()).noneMatch(i -> cells.reader(i).place() == place);
  }

  @Override
  public List<String> identifiers() {
    return Stream.concat(
            Stream.of("row"), Arrays.stream(carried).mapToObj(table.header().names()::get))
        .toList();
  }

  @Override
  public List<Tag> next(Batch batch) {
    List<Tag> tags = new ArrayList<>();
    while (tags.size() < batch.capacity() && table.nextRow(cursor)) {
      rowsRead++;
      if (!isWanted(cursor)) {
        continue;
      }
      encoder.encode(cells.read(cursor), batch.features(), tags.size() * schema.input().size());
      if (labels != null && !schema.task().hasClasses()) {
        batch.targets()[tags.size()] = labels.target(cursor);
      }
      batch.times()[tags.size()] = timeOf(cursor);
      List<String> identity = new ArrayList<>(1 + carried.length);
      identity.add(Long.toString(rowsRead));
      for (int place : carried) {
        identity.add(cursor.cell(place));
      }
      tags.add(
          new Tag(
              identity,
              labels == null || !schema.task().hasClasses()
                  ? ""
                  : classes.known(labels.className(cursor))));
    }
    batch.setRows(tags.size());
    return tags;
  }

  @Override
  public void close() {
    cursor.close();
  }
}
