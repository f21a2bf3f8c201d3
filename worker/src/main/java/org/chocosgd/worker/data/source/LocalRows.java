package org.chocosgd.worker.data.source;

import com.google.protobuf.ByteString;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TrainingConfig;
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
import org.chocosgd.worker.data.table.agree.AgreedTable;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.jspecify.annotations.Nullable;

/** What one worker can read, before the workers have agreed on the data. */
final class LocalRows implements LocalData {
  /**
   * Stand in for the mean and deviation of pixels under differential privacy. Grey images, such as
   * scans, tend to have a dark ground; those for colour are near ImageNet's.
   */
  private static final double[] GREY = {0.25, 0.33};

  private static final double[] COLOUR = {0.45, 0.25};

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
    return agree(agreement, false);
  }

  @Override
  public Dataset agreePrivately(Agreement agreement) {
    if (training instanceof TableSplit && config.table().schema() == null) {
      throw new BadInputException(TrainingConfig.Privacy.NEEDS_SCHEMA);
    }
    return agree(agreement, true);
  }

  private Dataset agree(Agreement agreement, boolean privately) {
    DataManifest here = manifest(privately);
    DataManifest all = here.allReduce(agreement, sampler.workers());
    AgreedTable table =
        training instanceof TableSplit split
            ? AgreedTable.agree(split, (TableSplit) test, all, sampler.rank(), agreement, notices)
            : null;
    AgreedClasses classes = new AgreedClasses(all, table, config.table().version(), notices);
    classes.check(training, test, inspecting);
    DataAssignment assignment = assign(here, all, table, privately);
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
            ? scaleImages(
                all.format(),
                classes.names(),
                trainingRows,
                testRows,
                pixelMoments(
                    all.format().groups(), trainingRows, share, privately ? null : agreement))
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

  private DataManifest manifest(boolean privately) {
    DataSurvey.Shard shard =
        DataSurvey.Shard.newBuilder()
            .setRank(sampler.rank())
            .setRows(training.rows())
            .setFingerprint(
                ByteString.copyFrom(privately ? new byte[Sha256.BYTES] : training.fingerprint()))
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

  private DataAssignment assign(
      DataManifest here, DataManifest all, @Nullable AgreedTable table, boolean privately) {
    if (table != null && table.classes().isEmpty()) {
      DataSources.requireNoDealByClass(config.partition());
    }
    boolean guesses =
        (privately || (table != null && config.table().schema() != null))
            && config.partition() == null;
    List<DataSurvey.Shard> shards = all.shards();
    if (table != null && guesses && table.hasSeparateFiles()) {
      shards = shards.stream().map(shard -> shard.toBuilder().setPerRank(true).build()).toList();
    }
    DataAssignment assignment =
        DataAssignment.of(config, sampler, here.shards().get(0), shards, notices);
    if (guesses && assignment.partition().shared() && sampler.workers() > 1) {
      notices.accept(
          "all workers count the same rows%s, so they share one data set; as %s keeps them from comparing the rows, give --partition own if each has its own"
              .formatted(
                  table == null ? "" : " and name the same file",
                  table == null ? "--epsilon" : "--schema"));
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

  /**
   * @param agreement null if nothing about the pixels may be sent
   */
  private Moments pixelMoments(
      int channels, Rows rows, Partition.Share share, @Nullable Agreement agreement) {
    if (config.normalize() && agreement != null) {
      return rows.moments(share.first(), share.stride()).allReduce(agreement);
    }
    // A mean of 0 and no scatter leave the values as they are.
    double[] mean = new double[channels];
    double[] scatter = new double[channels];
    if (config.normalize()) {
      double[] usual = channels == 1 ? GREY : COLOUR;
      Arrays.fill(mean, usual[0]);
      Arrays.fill(scatter, usual[1] * usual[1]);
    }
    return new Moments(1, mean, scatter);
  }

  private static Schema scaleImages(
      ExampleFormat format,
      List<String> classes,
      Rows trainingRows,
      Rows testRows,
      Moments moments) {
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
