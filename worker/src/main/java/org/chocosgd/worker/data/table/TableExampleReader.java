package org.chocosgd.worker.data.table;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.infer.ColumnProfile;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.CellReader;
import org.chocosgd.worker.data.table.read.FeatureReader;
import org.chocosgd.worker.data.table.read.LabelReader;
import org.chocosgd.worker.data.table.read.RowCursor;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableFile;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.table.read.TableRows;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a table, a batch at a time. A first pass checks all, so no fault is found halfway.
 */
public final class TableExampleReader implements ExampleReader {
  private final Schema schema;
  private final TableFile table;
  private final FeatureReader cells;
  private final TableRows row;
  private final int[] carried;
  private final @Nullable LabelReader labels;
  private final Spellings classes;
  private final boolean numericLabels;
  private final RowCursor cursor;
  private long rowsRead;

  /**
   * @param label null if the labels are not wanted
   */
  public TableExampleReader(
      Path file, Schema schema, @Nullable String label, Consumer<String> notices) {
    this.schema = schema;
    TableColumns columns = TableColumns.of(schema);
    TableFile opened =
        TableFile.open(
            file,
            TableOptions.of(schema),
            columns.used(),
            true,
            label == null ? schema.label() : null);
    table = label == null ? opened : opened.labelled(label);
    table.requireColumns("the model", columns.used());
    cells = new FeatureReader(table, columns);
    labels = label == null ? null : new LabelReader(table, columns.hasCodes(schema.label()));
    classes = new Spellings(schema.classes(), columns.hasCodes(schema.label()));
    numericLabels = schema.classes().stream().allMatch(ClassNames::isNumber);
    check(notices);
    carried = IntStream.range(0, table.header().names().size()).filter(this::isCarried).toArray();
    double[] origins =
        columns.used().stream()
            .mapToDouble(name -> schema.reading().origins().getOrDefault(name, 0.0))
            .toArray();
    row = new TableRows(1, cells.spans(), origins, false);
    row.scaleAs(schema);
    cursor = table.openRows();
  }

  private void check(Consumer<String> notices) {

    Map<Integer, ColumnProfile> quantities = new TreeMap<>();
    for (int i = 0; i < cells.width(); i++) {
      if (cells.spans()[i] == 0) {
        quantities.put(i, new ColumnProfile(cells.reader(i), 0));
      }
    }
    List<ColumnProfile> numeric = new ArrayList<>(quantities.values());
    if (labels != null && !schema.task().hasClasses()) {
      numeric.add(new ColumnProfile(labels.cells(), 0));
    }
    Set<String> warned = new HashSet<>();
    long all = 0;
    long unlabelled = 0;
    try (RowCursor rows = table.openRows()) {
      for (; table.nextRow(rows); all++) {
        if (!isWanted(rows)) {
          unlabelled++;
          continue;
        }
        checkCells(rows, warned, notices);
        numeric.forEach(column -> column.read(rows));
      }
      if (all == unlabelled) {
        throw rows.refuse(
            all == 0
                ? "the file has a header but no rows; add some"
                : "no row has a label; name the right column with --label");
      }
      ColumnProfile.checkNumbers(numeric);
      quantities.forEach((i, profile) -> cells.settleDates(i, profile::dateOrder));
      table.report(notices);
    }
    if (unlabelled > 0) {
      notices.accept(TableSplit.unlabelled(table, unlabelled));
    }
  }

  private boolean isWanted(RowCursor rows) {
    return labels == null || labels.isPresent(rows, numericLabels);
  }

  private void checkCells(RowCursor rows, Set<String> warned, Consumer<String> notices) {
    if (labels != null && !schema.task().hasClasses()) {
      labels.target(rows);
    }
    double[] values = cells.read(rows);
    for (int i = 0; i < values.length; i++) {
      CellReader cell = cells.reader(i);
      if (Double.isNaN(values[i]) && schema.fill().isEmpty()) {
        throw new BadInputException(
            cell.where(rows)
                + ": the value is missing, and the model has none to take its place; fill it in");
      }
      if (Double.isNaN(values[i]) && warned.add("missing " + i)) {
        notices.accept(
            cell.where(rows)
                + ": this and any other missing value of the column take the training's mean");
      }
      if (cells.spans()[i] > 0 && values[i] == FeatureReader.UNSEEN && warned.add("new " + i)) {
        notices.accept(
            "%s: no training row had %s; this and any other new value of the column count as none of the known ones"
                .formatted(cell.where(rows), Excerpt.of(cell.text(rows))));
      }
    }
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
      row.set(0, cells.read(cursor), 0);
      row.copy(0, batch.features(), tags.size() * schema.input().size());
      if (labels != null && !schema.task().hasClasses()) {
        batch.targets()[tags.size()] = labels.target(cursor);
      }
      tags.add(
          new Tag(
              Stream.concat(
                      Stream.of(Long.toString(rowsRead)),
                      Arrays.stream(carried).mapToObj(cursor::cell))
                  .toList(),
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
