package org.chocosgd.worker.data.table.agree;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntToDoubleFunction;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Magnitudes;
import org.chocosgd.worker.data.NumberSummary;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.table.read.TableRows;
import org.chocosgd.worker.data.table.read.UnitCheck;
import org.jspecify.annotations.Nullable;

/** Looks through one site's loaded rows for slips and for other units. It sends nothing. */
record NumberChecks(TableOptions options, Schema schema, Consumer<String> notices) {
  private static final int SAMPLED_ROWS = 500;

  /**
   * @param compared false if the sites have not compared these rows with each other's
   */
  void checkTraining(Path file, TableRows rows, boolean compared) {
    Schema start = options.model();
    forEachNumber(
        (name, column) -> {
          Magnitudes.Sample own = magnitudes(rows, column, name);
          if (!compared) {
            String whose = options.schema() == null ? "the run" : "the schema";
            UnitCheck.require(
                options,
                name,
                file.toString(),
                own,
                whose,
                schema.encoding().of(name).magnitudes());
          }
          if (start != null) {
            Magnitudes learnt =
                start.columns().stream()
                    .filter(name::equalsIgnoreCase)
                    .findFirst()
                    .map(start.encoding()::of)
                    .map(NumberSummary::magnitudes)
                    .orElse(null);
            UnitCheck.require(options, name, file.toString(), own, "the model's training", learnt);
          }
          reportSlips(
              file,
              "training",
              name,
              rows.count(),
              row -> rows.cell(row, column),
              schema.encoding().of(name));
        });
  }

  /**
   * @param apart false if the test rows were held out of the training file
   */
  void checkTest(Path file, TableRows rows, boolean apart) {
    forEachNumber(
        (name, column) -> {
          if (apart) {
            UnitCheck.require(
                options,
                name,
                file.toString(),
                magnitudes(rows, column, name),
                "the training rows",
                schema.encoding().of(name).magnitudes());
          }
          reportSlips(
              file,
              "test",
              name,
              rows.count(),
              row -> rows.cell(row, column),
              schema.encoding().of(name));
        });
  }

  /**
   * One label of 99999 would outweigh all others, so in training it takes the end of the bulk,
   * unless the fit is exact.
   */
  void mendLabels(
      Path file, TableRows training, TableRows test, NumberSummary labels, boolean exact) {
    reportSlips(file, "training", schema.label(), training.count(), training::target, labels);
    reportSlips(file, "test", schema.label(), test.count(), test::target, labels);
    for (int row = 0; row < training.count() && !exact; row++) {
      if (labels.isSlip(training.target(row))) {
        training.setTarget(
            row, labels.bulk().get(training.target(row) < labels.floor() ? 0 : 1).floatValue());
      }
    }
  }

  private void forEachNumber(ObjIntConsumer<String> check) {
    TableColumns columns = TableColumns.of(schema);
    List<String> used = columns.used();
    IntStream.range(0, used.size())
        .filter(column -> columns.kind(used.get(column)).isQuantity())
        .forEach(column -> check.accept(used.get(column), column));
  }

  /** Null for dates, which have no units. */
  private Magnitudes.@Nullable Sample magnitudes(TableRows rows, int column, String name) {
    if (TableColumns.of(schema).kind(name).isDate()) {
      return null;
    }
    int count = Math.min(SAMPLED_ROWS, rows.count());
    return Magnitudes.of(
            IntStream.range(0, count)
                .mapToDouble(i -> rows.cell((int) ((long) i * rows.count() / count), column))
                .toArray())
        .orElse(null);
  }

  private void reportSlips(
      Path file,
      String part,
      String name,
      int rows,
      IntToDoubleFunction cells,
      NumberSummary numbers) {
    double[] slips = IntStream.range(0, rows).mapToDouble(cells).filter(numbers::isSlip).toArray();
    if (slips.length > 0) {
      notices.accept(
          UnitCheck.describeSlips(file + ", " + part + " rows", name, slips[0], slips.length));
    }
  }
}
