package org.chocosgd.worker.data.source;

import com.google.protobuf.ByteString;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.image.Augmentation;
import org.chocosgd.worker.data.partition.DataAssignment;
import org.chocosgd.worker.data.partition.HoldOut;
import org.chocosgd.worker.data.partition.Partition;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.data.partition.SamplerConfig;
import org.chocosgd.worker.data.table.AgreedTable;
import org.chocosgd.worker.data.table.TableSplit;
import org.jspecify.annotations.Nullable;

/** What one worker can read, before the workers have agreed on the data. */
final class LocalRows implements LocalData {
  private final DataConfig config;
  private final SamplerConfig sampler;
  private final boolean perRank;
  private final Split training;
  private final @Nullable Split test;
  private final boolean inspecting;
  private final Consumer<String> notices;

  /**
   * @param inspecting no run follows, so the other sites may bring the classes that these lack
   */
  LocalRows(
      DataConfig config,
      SamplerConfig sampler,
      boolean perRank,
      Split training,
      @Nullable Split test,
      boolean inspecting,
      Consumer<String> notices) {
    this.inspecting = inspecting;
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
    AgreedTable table =
        training instanceof TableSplit split
            ? AgreedTable.agree(split, (TableSplit) test, all, sampler.rank(), agreement, notices)
            : null;
    AgreedClasses classes = new AgreedClasses(all, table, config.table().version(), notices);
    classes.check(training, test, inspecting);
    DataAssignment assignment = assign(here, all, table);
    Partition partition = assignment.partition();
    HoldOut heldOut = assignment.heldOut();
    long totalRows = assignment.totalRows();
    if (totalRows < sampler.workers()) {
      throw new BadInputException(
          "--data %s has too few training rows (%d) for %d workers; use fewer workers or more rows"
              .formatted(config.data(), totalRows, sampler.workers()));
    }

    int[] rows = heldOut.training();
    Partition.Share share = partition.assign(rows, () -> classes.labels(training, rows), sampler);
    Rows trainingRows = classes.load(training, share.kept());
    Rows testRows = loadTest(classes, heldOut);
    Schema schema =
        table == null
            ? scaleImages(all.format(), classes.names(), trainingRows, testRows, share, agreement)
            : table.scale(trainingRows, List.of(testRows), share, config.normalize(), agreement);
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
    // Test data adds no class, except in a run of the first release.
    List<String> classes =
        test == null || config.table().version() > 1
            ? training.classes()
            : ClassNames.union(training.classes(), test.classes());
    return new DataManifest(List.of(shard), training.format(), classes);
  }

  private DataAssignment assign(DataManifest here, DataManifest all, @Nullable AgreedTable table) {
    if (table != null && table.classes().isEmpty()) {
      DataSources.requireNoDealByClass(config.partition());
    }
    boolean guesses =
        table != null && config.table().schema() != null && config.partition() == null;
    List<DataSurvey.Shard> shards = all.shards();
    if (table != null && guesses && table.hasSeparateFiles()) {
      shards = shards.stream().map(shard -> shard.toBuilder().setPerRank(true).build()).toList();
    }
    DataAssignment assignment =
        DataAssignment.of(config, sampler, here.shards().get(0), shards, notices);
    if (guesses && assignment.partition().shared() && sampler.workers() > 1) {
      notices.accept(
          "all workers name the same file and count the same rows, so they share it; as --schema keeps them from comparing the rows, give --partition own if each has its own");
    }
    return assignment;
  }

  private Rows loadTest(AgreedClasses classes, HoldOut heldOut) {
    if (test != null && !config.validate()) {
      return classes.loadKnown(test);
    }
    int[] rows = config.validate() ? heldOut.validation() : heldOut.test();
    if (rows.length == 0) {
      notices.accept(
          "worker "
              + sampler.rank()
              + " has too few rows to hold any out for "
              + (config.validate() ? "validation" : "testing; give --test-data"));
    }
    return classes.load(training, rows);
  }

  private Schema scaleImages(
      ExampleFormat format,
      List<String> classes,
      Rows trainingRows,
      Rows testRows,
      Partition.Share share,
      Agreement agreement) {
    // A mean of 0 and no scatter leave the values as they are.
    Moments moments =
        config.normalize()
            ? trainingRows.moments(share.first(), share.stride()).allReduce(agreement)
            : new Moments(1, new double[format.groups()], new double[format.groups()]);
    trainingRows.normalise(moments.mean(), moments.deviation());
    testRows.normalise(moments.mean(), moments.deviation());
    return new Schema(
        format.shape(),
        classes,
        format.columns(),
        format.label(),
        moments.mean(),
        moments.deviation());
  }
}
