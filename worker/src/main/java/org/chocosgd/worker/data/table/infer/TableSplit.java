package org.chocosgd.worker.data.table.infer;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.ObjIntConsumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.table.read.CellReader;
import org.chocosgd.worker.data.table.read.CellType;
import org.chocosgd.worker.data.table.read.FeatureReader;
import org.chocosgd.worker.data.table.read.LabelReader;
import org.chocosgd.worker.data.table.read.RowCursor;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableFile;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.table.read.TableRows;

/**
 * The rows of a table that have a label. A first pass checks, counts and hashes them; a later one
 * keeps those that the worker needs.
 */
public final class TableSplit implements Split {
  private final TableFile table;
  private final TableOptions options;
  // In the order of their names, so that the fingerprint ignores the order of the columns.
  private final Map<String, ColumnProfile> profiles = new TreeMap<>();
  private final ColumnProfile labels;
  private final MessageDigest digest = Sha256.start();
  private final byte[] fingerprint;
  private final boolean numericLabels;
  private final int rows;
  private final int unlabelledRows;

  public TableSplit(TableFile table) {
    this.table = table;
    options = table.options();
    for (CellReader reader : CellReader.of(table, table.format().columns())) {
      profiles.put(
          ExampleFormat.key(reader.name()), new ColumnProfile(reader, TableColumns.MAX_CATEGORIES));
    }
    LabelReader label = new LabelReader(table, false);
    labels = new ColumnProfile(label.cells(), ClassNames.LIMIT);
    int all = 0;
    try (RowCursor cursor = table.openRows()) {
      ColumnProfile[] columns = profiles.values().toArray(ColumnProfile[]::new);
      ByteBuffer bytes = ByteBuffer.allocate(Integer.BYTES * (columns.length + 1));
      for (; table.nextRow(cursor); all++) {
        readRow(cursor, label, columns, bytes);
      }
    }
    fingerprint = digest.digest();
    numericLabels =
        options.wantsQuantity()
            || (labels.count(CellType.NUMBER) > 0
                && labels.count(CellType.WORD) == 0
                && !options.isCategorical(labels.name()));
    unlabelledRows =
        (int)
            (labels.count(CellType.GAP) + (numericLabels ? labels.count(CellType.PLACEHOLDER) : 0));
    rows = all - unlabelledRows;
    if (rows == 0) {
      throw new BadInputException(
          "%s: no row has a label in the column %s; name the right one with --label"
              .formatted(table.file(), Excerpt.of(labels.name())));
    }
  }

  /** Refuses training rows from which the columns' kinds or the classes cannot be told. */
  public void requireInferable() {
    if (options.schema() == null && options.model() == null) {
      ColumnProfile.settleChoices(
          profiles.values(), name -> !options.isCategorical(name) && !options.isNumeric(name));
      profiles.values().stream()
          .filter(column -> !options.isCategorical(column.name()))
          .forEach(ColumnProfile::checkKind);
    }
    LabelCheck.requireUsable(labels, options);
  }

  private void readRow(
      RowCursor cursor, LabelReader label, ColumnProfile[] columns, ByteBuffer bytes) {
    CellType type = label.read(cursor);
    int known = labels.counts().size();
    int labelBits = labels.note(type, cursor, 0);
    if (type == CellType.GAP) {
      return;
    }
    if (type == CellType.WORD && labels.counts().size() > known) {
      cursor.name(label.cells().place());
    }
    bytes.clear();
    for (ColumnProfile column : columns) {
      bytes.putInt(column.read(cursor, labelBits));
    }
    digest.update(bytes.putInt(labelBits).flip());
    if (hasTimes()) {
      digest.update(bytes.clear().putFloat(label.time()).flip());
    }
  }

  private boolean hasTimes() {
    return !options.form().time().isEmpty();
  }

  @Override
  public ExampleFormat format() {
    return table.format();
  }

  @Override
  public int rows() {
    return rows;
  }

  /** None, as the sites must first agree that the label is a class. */
  @Override
  public List<String> classes() {
    return List.of();
  }

  public List<String> classes(boolean codes) {
    return ClassNames.sorted(
        labelSpellings().stream().map(text -> LabelReader.className(text, codes)).toList());
  }

  public List<String> labelSpellings() {
    return labels.counts().values().stream()
        .filter(text -> !numericLabels || !CellReader.isPlaceholder(text))
        .toList();
  }

  @Override
  public byte[] fingerprint() {
    return fingerprint;
  }

  public TableFile table() {
    return table;
  }

  public ColumnProfile labels() {
    return labels;
  }

  /** A column that the file lacks is empty. */
  public ColumnProfile profile(String column) {
    return has(column)
        ? Objects.requireNonNull(profiles.get(ExampleFormat.key(column)))
        : ColumnProfile.absent(new CellReader(table, column, -1), rows);
  }

  /** Whether the column is among those that are read. */
  public boolean has(String column) {
    return profiles.containsKey(ExampleFormat.key(column));
  }

  /** Shows the cursor at each row, with the row's number. */
  void forEachRow(ObjIntConsumer<RowCursor> visitor, LabelReader label) {
    int row = 0;
    try (RowCursor cursor = table.openRows()) {
      while (table.nextRow(cursor)) {
        if (label.isPresent(cursor, numericLabels)) {
          if (row == rows) {
            throw table.changed();
          }
          visitor.accept(cursor, row++);
        }
      }
    }
    if (row != rows) {
      throw table.changed();
    }
  }

  /**
   * Checks the file against the agreed columns, and returns notices of what was assumed about it.
   */
  public List<String> check(TableColumns columns, TaskKind task) {
    List<String> notices = new ArrayList<>();
    List<ColumnProfile> quantities =
        new ArrayList<>(task.hasClasses() ? List.of() : List.of(labels));
    columns.used().stream()
        .filter(name -> !columns.kind(name).isText())
        .map(this::profile)
        .forEach(quantities::add);
    ColumnProfile.checkNumbers(quantities);
    table.report(notices::add);
    quantities.stream()
        .filter(column -> !column.equals(labels))
        .forEach(column -> column.reportAsQuantity(notices::add));
    if (unlabelledRows > 0) {
      notices.add(unlabelled(table, unlabelledRows));
    }
    return notices;
  }

  public static String unlabelled(TableFile table, long rows) {
    return "%s: %d %s left out, as the label %s%s is empty or marked as missing"
        .formatted(
            table.file(),
            rows,
            rows == 1 ? "row is" : "rows are",
            Excerpt.of(table.header().label()),
            table.options().form().time().isEmpty() ? "" : " or its time");
  }

  /** The labels alone, as the features mean nothing before the sites agree on their columns. */
  @Override
  public Rows load(int[] wanted, ExampleFormat format, List<String> agreedClasses) {
    return load(
        wanted,
        new TableColumns(List.of(), Map.of(), Map.of()),
        TaskKind.impliedBy(agreedClasses),
        agreedClasses);
  }

  /**
   * Reads these rows.
   *
   * @param agreedClasses a row of another class gets the label −1.
   */
  public TableRows load(
      int[] wanted, TableColumns columns, TaskKind task, List<String> agreedClasses) {
    FeatureReader cells = new FeatureReader(table, columns, this::has);
    double[] bases = new double[cells.width()];
    for (int i = 0; i < bases.length; i++) {
      ColumnProfile profile = profile(cells.reader(i).name());
      cells.settleDates(i, profile::dateOrder);
      bases[i] = cells.spans()[i] == 0 ? profile.base() : 0;
    }
    boolean quantity = !task.hasClasses();
    boolean codes = columns.hasCodes(labels.name());
    TableRows loaded = new TableRows(wanted.length, columns, bases, agreedClasses);
    Spellings classes = new Spellings(agreedClasses, codes);
    LabelReader label = new LabelReader(table, codes);
    int[] kept = {0};
    float[] times = new float[hasTimes() ? wanted.length : 0];
    if (hasTimes()) {
      loaded.setTimes(times);
    }
    forEachRow(
        (cursor, row) -> {
          if (kept[0] < wanted.length && wanted[kept[0]] == row) {
            if (hasTimes()) {
              times[kept[0]] = label.time();
            }
            loaded.set(
                kept[0]++,
                cells.read(cursor),
                quantity
                    ? Float.floatToRawIntBits(label.target(cursor))
                    : classes.find(label.className(cursor)));
          }
        },
        label);
    return loaded;
  }
}
