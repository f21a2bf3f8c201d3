package org.chocosgd.worker.data.table;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Magnitudes;
import org.chocosgd.worker.data.NumberSummary;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.table.infer.ColumnProfile;
import org.chocosgd.worker.data.table.read.CellReader;
import org.chocosgd.worker.data.table.read.CellType;
import org.chocosgd.worker.data.table.read.FeatureReader;
import org.chocosgd.worker.data.table.read.RowCursor;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableFile;
import org.chocosgd.worker.data.table.read.UnitCheck;
import org.jspecify.annotations.Nullable;

/**
 * Checks the cells of a file that a model is applied to, against what the model has learnt from.
 */
final class NewCells {
  private static final int SAMPLED_ROWS = 512;

  private final TableFile table;
  private final Schema model;
  private final FeatureReader cells;
  private final Consumer<String> notices;
  private final @Nullable Numbers[] numbers;
  private final BitSet hadGap = new BitSet();
  private final BitSet hadNewValue = new BitSet();
  private final SeededRandom random = SeededRandom.of(0, "rows for units");
  private long rows;

  /** What one column of numbers or dates holds. */
  private static final class Numbers {
    private final ColumnProfile profile;
    private final NumberSummary learnt;
    private final double floor;
    private final double ceiling;
    private final double[] sample = new double[SAMPLED_ROWS];
    private long slips;
    private double firstSlip;

    Numbers(CellReader reader, NumberSummary learnt) {
      profile = new ColumnProfile(reader, 0);
      this.learnt = learnt;
      floor = learnt.floor();
      ceiling = learnt.ceiling();
      Arrays.fill(sample, Double.NaN);
    }
  }

  NewCells(TableFile table, Schema model, FeatureReader cells, Consumer<String> notices) {
    this.table = table;
    this.model = model;
    this.cells = cells;
    this.notices = notices;
    List<String> names = TableColumns.of(model).used();
    numbers = new Numbers[cells.width()];
    for (int i = 0; i < numbers.length; i++) {
      numbers[i] =
          cells.spans()[i] > 0
              ? null
              : new Numbers(cells.reader(i), model.encoding().of(names.get(i)));
    }
  }

  void read(RowCursor cursor) {
    double[] values = cells.read(cursor);
    long place = rows < SAMPLED_ROWS ? rows : (long) (random.nextDouble() * (double) (rows + 1));
    rows++;
    for (int i = 0; i < values.length; i++) {
      Numbers column = numbers[i];
      double value = values[i];
      if (Double.isNaN(value)) {
        noteGap(i, cursor);
      } else if (column == null && value == FeatureReader.UNSEEN) {
        noteNewValue(i, cursor);
      }
      if (column != null) {
        column.profile.note(cells.type(i), cursor, 0);
        if (place < SAMPLED_ROWS) {
          column.sample[(int) place] = value;
        }
        if ((value < column.floor || value > column.ceiling) && column.slips++ == 0) {
          column.firstSlip = value;
        }
      }
    }
  }

  private void noteGap(int column, RowCursor cursor) {
    if (model.fill().isEmpty()) {
      throw new BadInputException(
          cells.reader(column).where(cursor)
              + ": the value is missing, and the model has none to take its place; fill it in");
    } else if (!hadGap.get(column)) {
      hadGap.set(column);
      notices.accept(
          cells.reader(column).where(cursor)
              + ": this and any other missing value of the column are filled in as in the training");
    }
  }

  private void noteNewValue(int column, RowCursor cursor) {
    if (!hadNewValue.get(column)) {
      hadNewValue.set(column);
      CellReader cell = cells.reader(column);
      notices.accept(
          "%s: no training row had %s; this and any other new value of the column count as none of the known ones"
              .formatted(cell.where(cursor), Excerpt.of(cell.text(cursor))));
    }
  }

  /**
   * After the last row.
   *
   * @param labels a regression's, which may show the decimal mark too
   */
  void conclude(@Nullable ColumnProfile labels) {
    ColumnProfile.checkNumbers(
        Stream.concat(
                Arrays.stream(numbers).flatMap(Stream::ofNullable).map(column -> column.profile),
                Stream.ofNullable(labels))
            .toList());
    for (int i = 0; i < numbers.length; i++) {
      Numbers column = numbers[i];
      if (column != null) {
        cells.settleDates(i, column.profile::dateOrder);
        column.profile.reportAsQuantity(notices);
        checkUnits(cells.reader(i).name(), column);
      }
    }
  }

  private void checkUnits(String name, Numbers column) {
    String file = table.file().toString();
    Magnitudes usual = column.profile.count(CellType.DATE) > 0 ? null : column.learnt.magnitudes();
    UnitCheck.require(
        table.options(),
        name,
        file,
        Magnitudes.of(column.sample).orElse(null),
        "the training rows",
        usual);
    double[] sample = Arrays.stream(column.sample).filter(value -> Math.abs(value) > 0).toArray();
    // Too few rows to show their spread, or only a part of the file, may still be in other units.
    long foreign = usual == null ? 0 : Arrays.stream(sample).filter(usual::isForeign).count();
    if (4 * foreign > sample.length && !table.options().allowsShift(name)) {
      notices.accept(
          "%s: the values of %s lie far from those of the training rows; check their units, which %s converts"
              .formatted(file, Excerpt.of(name), UnitCheck.flag("--rescale", name + "=FACTOR")));
    } else if (column.slips > 0) {
      notices.accept(UnitCheck.describeSlips(file, name, column.firstSlip, column.slips));
    }
  }
}
