package org.chocosgd.worker.data.source;

import com.google.protobuf.ByteString;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.image.Augmentation;
import org.chocosgd.worker.data.partition.DataAssignment;
import org.chocosgd.worker.data.partition.HoldOut;
import org.chocosgd.worker.data.partition.Partition;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.data.partition.SamplerConfig;
import org.chocosgd.worker.data.table.CsvSplit;
import org.chocosgd.worker.data.table.TableAgreement;
import org.chocosgd.worker.data.table.TableColumns;
import org.chocosgd.worker.data.table.TableRows;
import org.jspecify.annotations.Nullable;

/** What one worker can read, before the workers have agreed on the data. */
final class LocalRows implements LocalData {
  private final DataConfig config;
  private final SamplerConfig sampler;
  private final boolean perRank;
  private final Split training;
  private final @Nullable Split test;
  private final Consumer<String> notices;

  LocalRows(
      DataConfig config,
      SamplerConfig sampler,
      boolean perRank,
      Split training,
      @Nullable Split test,
      Consumer<String> notices) {
    this.config = config;
    this.sampler = sampler;
    this.perRank = perRank;
    this.training = training;
    this.test = test;
    this.notices = notices;
  }

  /**
   * Settles the partition, the classes and the normalisation with all other workers, and loads the
   * rows that this one needs.
   *
   * @throws BadInputException if the workers' data do not fit together
   */
  @Override
  public Dataset agree(Agreement agreement) {
    DataManifest here = manifest();
    DataManifest all = here.allReduce(agreement, sampler.workers());
    if (!config.regression()) {
      checkClasses(all);
    }
    DataAssignment assignment =
        DataAssignment.of(config, sampler, here.shards().get(0), all.shards(), notices);
    Partition partition = assignment.partition();
    HoldOut heldOut = assignment.heldOut();
    long totalRows = assignment.totalRows();
    if (totalRows < sampler.workers()) {
      throw new BadInputException(
          "--data %s has too few training rows (%d) for %d workers; use fewer workers or more rows"
              .formatted(config.data(), totalRows, sampler.workers()));
    }

    TableColumns columns =
        training instanceof CsvSplit table
            ? TableAgreement.agreeOnColumns(table, test, all.format().columns(), agreement, notices)
            : null;
    int[] rows = heldOut.training();
    Partition.Share share = partition.assign(rows, () -> labels(rows, all), sampler);
    Rows trainingRows = load(training, share.kept(), all, columns);
    Rows testRows = loadTest(all, heldOut, columns);
    List<Float> fill = List.of();
    if (columns != null && columns.hasGaps()) {
      fill =
          TableAgreement.fillGaps((TableRows) trainingRows, (TableRows) testRows, share, agreement);
    }
    Schema schema = schema(all, columns, fill, trainingRows, share, agreement);
    if (columns != null && !columns.hasGaps()) {
      TableAgreement.fillLateGaps((TableRows) trainingRows, (TableRows) testRows, schema.fill());
    }
    trainingRows.normalise(schema.mean(), schema.deviation());
    testRows.normalise(schema.mean(), schema.deviation());
    boolean augmented = Augmentation.isOn(config.augment(), schema.input());
    if (augmented) {
      trainingRows.augment(
          SeededRandom.of(sampler.seed(), "augmentation", sampler.rank()).nextLong());
    }
    String description =
        String.format(
            Locale.ROOT,
            "%,d of %,d training rows here (partition %s), %,d test rows%s; %s, %s",
            trainingRows.count(),
            totalRows,
            partition,
            testRows.count(),
            config.validate()
                ? " for validation"
                : test == null && testRows.count() > 0 ? " held out" : "",
            schema.input() + (augmented ? ", augmented" : ""),
            schema.isRegression() ? "regression" : schema.classes().size() + " classes");
    return new PartitionedDataset(
        schema,
        description,
        totalRows,
        sampler.batchSize(),
        partition,
        trainingRows,
        share.order(),
        testRows);
  }

  private DataManifest manifest() {
    DataSurvey.Shard shard =
        DataSurvey.Shard.newBuilder()
            .setRank(sampler.rank())
            .setRows(training.rows())
            .setFingerprint(ByteString.copyFrom(training.fingerprint()))
            .setPerRank(perRank)
            .setHasTestRows(test != null)
            .build();
    List<String> classes =
        test == null ? training.classes() : ClassNames.union(training.classes(), test.classes());
    return new DataManifest(List.of(shard), training.format(), classes);
  }

  private void checkClasses(DataManifest all) {
    List<String> classes = all.classes();
    boolean table = training instanceof CsvSplit;
    if (classes.size() < 2) {
      throw new BadInputException(
          "every row has the label %s, so there is nothing to learn; %s"
              .formatted(
                  Excerpt.of(classes),
                  table
                      ? "name the column of classes with --label"
                      : "give data of two classes or more"));
    }
    long rows = all.shards().stream().mapToLong(DataSurvey.Shard::getRows).sum();
    long distinctRows = DataManifest.firstDiffering(all.shards()) < 0 ? training.rows() : rows;
    if (table && classes.size() > distinctRows / 2) {
      notices.accept(
          "the column %s gives %d classes for only %d rows; if it is not the label, name that with --label"
              .formatted(Excerpt.of(all.format().label()), classes.size(), distinctRows));
    }
    List<String> words = classes.stream().filter(name -> !ClassNames.isNumber(name)).toList();
    if (!words.isEmpty() && words.size() < classes.size()) {
      notices.accept(
          "the labels mix numbers and text; each of these is a class too: " + Excerpt.of(words));
    }
    Set<String> seen = new HashSet<>();
    List<String> caseVariants =
        words.stream().filter(word -> !seen.add(ExampleFormat.key(word))).toList();
    if (!caseVariants.isEmpty()) {
      notices.accept(
          "labels that differ only in letter case are separate classes: "
              + Excerpt.of(caseVariants));
    }
    if (test != null && DataManifest.firstDiffering(all.shards()) < 0) {
      Set<String> trained = new HashSet<>(training.classes());
      List<String> unseen =
          test.classes().stream().filter(name -> !trained.contains(name)).toList();
      if (!unseen.isEmpty()) {
        notices.accept("the test data has classes that no training row has: " + Excerpt.of(unseen));
      }
    }
  }

  private int[] labels(int[] rows, DataManifest all) {
    return IntStream.range(0, rows.length).map(load(training, rows, all, null)::label).toArray();
  }

  private static Rows load(
      Split split, int[] rows, DataManifest all, @Nullable TableColumns columns) {
    return columns != null && split instanceof CsvSplit table
        ? table.load(rows, columns, all.classes())
        : split.load(rows, all.format(), all.classes());
  }

  private Rows loadTest(DataManifest all, HoldOut heldOut, @Nullable TableColumns columns) {
    if (test != null && !config.validate()) {
      return load(test, IntStream.range(0, test.rows()).toArray(), all, columns);
    }
    int[] rows = config.validate() ? heldOut.validation() : heldOut.test();
    if (rows.length == 0) {
      notices.accept(
          "worker "
              + sampler.rank()
              + " has too few rows to hold any out for "
              + (config.validate() ? "validation" : "testing; give --test-data"));
    }
    return load(training, rows, all, columns);
  }

  private Schema schema(
      DataManifest all,
      @Nullable TableColumns columns,
      List<Float> fill,
      Rows rows,
      Partition.Share share,
      Agreement agreement) {
    ExampleFormat format = all.format();
    int groups = columns == null ? format.groups() : columns.inputs();
    // A mean of 0 and no scatter leave the values as they are.
    Moments moments =
        config.normalize()
            ? rows.moments(share.first(), share.stride()).allReduce(agreement)
            : new Moments(1, new double[groups], new double[groups]);
    return new Schema(
        columns == null ? format.shape() : new Shape.Features(groups),
        all.classes(),
        format.columns(),
        format.label(),
        moments.mean(),
        moments.deviation(),
        columns == null ? Map.of() : columns.categories(),
        columns != null && fill.isEmpty() && config.normalize() ? moments.mean() : fill);
  }
}
