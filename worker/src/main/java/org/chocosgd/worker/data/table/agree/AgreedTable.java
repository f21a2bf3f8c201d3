package org.chocosgd.worker.data.table.agree;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.partition.Partition;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.InputScales;
import org.chocosgd.worker.data.table.read.SchemaFile;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableFile;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.table.read.TableRows;
import org.jspecify.annotations.Nullable;

/** One site's table once its columns and classes are agreed. It loads rows, and scales them. */
public final class AgreedTable {
  private final TableSplit training;
  private final TableOptions options;
  private final String label;
  private final TableAgreement agreed;
  private final TableColumns columns;

  private AgreedTable(TableSplit training, String label, TableAgreement agreed) {
    this.training = training;
    this.label = label;
    this.agreed = agreed;
    options = training.table().options();
    columns = agreed.columns();
  }

  public static AgreedTable agree(
      TableSplit training,
      @Nullable TableSplit test,
      DataManifest all,
      int rank,
      Agreement agreement,
      Consumer<String> notices) {
    AgreedTable table =
        new AgreedTable(
            training,
            all.format().label(),
            TableAgreement.reach(training, test, all, agreement, notices));
    table.columns.requireInputs();
    table.checkClasses(rank);
    table.check(
        training,
        "this worker has values in the column %s that the run began without, or that stay at this site",
        notices);
    if (test != null) {
      table.check(
          test, "the test data has values in the column %s that no training row has", notices);
    }
    table.reportRoles(notices);
    return table;
  }

  /** Empty for a regression. */
  public List<String> classes() {
    return agreed.classes();
  }

  /** Finds a class under any of its spellings. */
  public Spellings classFinder() {
    return new Spellings(classes(), columns.hasCodes(label));
  }

  /** The classes that occur in a split of this table. */
  public List<String> classesOf(TableSplit split) {
    return classes().isEmpty() ? List.of() : split.classes(columns.hasCodes(label));
  }

  /**
   * Whether the workers name different files, where {@code --schema} keeps their rows' hashes at
   * home.
   */
  public boolean hasSeparateFiles() {
    return agreed.separateFiles();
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
    TableFile.confidentially(() -> split.check(columns, classes().isEmpty())).forEach(notices);
    for (String name : columns.used()) {
      ToIntFunction<String> known = columns.finder(name, options.version());
      if (columns.kind(name).isText()
          && split.profile(name).counts().values().stream()
              .anyMatch(value -> known.applyAsInt(value) < 0)) {
        notices.accept(unseen.formatted(Excerpt.of(name)) + "; they set none of its inputs");
      }
    }
  }

  private void reportRoles(Consumer<String> notices) {
    if (options.schema() != null) {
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
            "the columns that the schema does not name are left out: " + Excerpt.of(others));
      }
    }
    for (String name : columns.used()) {
      if (columns.kind(name) == ColumnKind.NUMBER && training.profile(name).looksLikeNumericId()) {
        notices.accept(
            "the column %s looks like an identifier, but it holds numbers and so is an input; leave it out with --ignore %s"
                .formatted(Excerpt.of(name), Printable.of(name)));
      }
    }
  }

  /** A row of a class that is not agreed gets the label −1. */
  public Rows load(TableSplit split, int[] rows) {
    return TableFile.confidentially(() -> split.load(rows, columns, classes()));
  }

  /** The labels alone. */
  public Rows loadLabels(TableSplit split, int[] rows) {
    TableColumns none = new TableColumns(List.of(), Map.of(), columns.kinds(), false);
    return TableFile.confidentially(() -> split.load(rows, none, classes()));
  }

  /**
   * Agrees on the scales and on the values of empty cells, and applies them.
   *
   * @param trainingRows from {@link #load}, like {@code others}
   * @param others the rows that are held out, which count for nothing
   */
  public Schema scale(
      Rows trainingRows,
      List<Rows> others,
      Partition.Share share,
      boolean normalize,
      Agreement agreement) {
    TableRows rows = (TableRows) trainingRows;
    SchemaFile file = options.schema();
    InputScales scales =
        file == null ? measure(rows, share, normalize, agreement) : file.scales(normalize);
    Schema schema = scales.schema(columns, classes(), label, options);
    List<TableRows> all =
        Stream.concat(Stream.of(trainingRows), others.stream()).map(TableRows.class::cast).toList();
    if (schema.fill().isEmpty() && all.stream().anyMatch(TableRows::hasGaps)) {
      // A worker that joins later may have empty cells in a run that began without any.
      double[] own = rows.sums(0, 1).means((sums, merge) -> sums);
      all.forEach(part -> part.fillGaps(own));
    }
    all.forEach(part -> part.scaleAs(schema));
    return schema;
  }

  private InputScales measure(
      TableRows rows, Partition.Share share, boolean normalize, Agreement agreement) {
    double[] fill = new double[0];
    if (columns.hasGaps()) {
      double[] means = rows.sums(share.first(), share.stride()).means(agreement);
      fill =
          options.version() == 1 ? Arrays.stream(means).map(mean -> (float) mean).toArray() : means;
      rows.fillGaps(fill);
    }
    if (!normalize) {
      return InputScales.unscaled(columns.inputs(), fill);
    }
    Moments moments = rows.moments(share.first(), share.stride()).allReduce(agreement);
    double[] means = IntStream.range(0, columns.inputs()).mapToDouble(moments::exactMean).toArray();
    return new InputScales(means, moments.deviation(), columns.hasGaps() ? fill : means);
  }
}
