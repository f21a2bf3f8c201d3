package org.chocosgd.worker.data.source;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.image.Augmentation;
import org.chocosgd.worker.data.partition.DataAssignment;
import org.chocosgd.worker.data.partition.DrawnParts;
import org.chocosgd.worker.data.partition.GroupedParts;
import org.chocosgd.worker.data.partition.HoldOut;
import org.chocosgd.worker.data.partition.Partition;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.data.partition.RowParts;
import org.chocosgd.worker.data.partition.SamplerConfig;
import org.chocosgd.worker.data.table.agree.AgreedTable;
import org.chocosgd.worker.data.table.agree.ScaleAgreement;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.InputScales;
import org.chocosgd.worker.data.table.read.TableRows;
import org.jspecify.annotations.Nullable;

/** The rows that one worker needs, in the agreed columns and classes, but not yet scaled. */
final class LoadedRows {
  private final DataConfig config;
  private final SamplerConfig sampler;
  private final Splits splits;
  private final DataManifest all;
  private final @Nullable AgreedTable table;
  private final DataAssignment assignment;
  private final Partition.Share share;
  private final Rows trainingRows;
  private final Rows testRows;

  /**
   * Checks this worker's data against the agreement, which need not have its scales yet.
   *
   * @param here describes the splits
   * @param partial other sites may bring more classes
   */
  LoadedRows(
      DataConfig config,
      SamplerConfig sampler,
      AgreedData agreed,
      DataManifest here,
      Splits splits,
      boolean partial,
      Notifier notices) {
    this.config = config;
    this.sampler = sampler;
    this.splits = splits;
    Split training = splits.training();
    all = DataManifest.of(agreed.getSurvey(), sampler.workers());
    all.requireCompatible(here);
    DataSurvey.Shard own = DataManifest.recognise(agreed, here.shards().get(0));
    DataManifest.requireKnownClasses(
        here.classes(), new Spellings(all.classes(), false), sampler.rank());

    table =
        training instanceof TableSplit split
            ? new AgreedTable(split, (TableSplit) splits.test(), agreed, sampler.rank(), notices)
            : null;
    AgreedClasses classes = new AgreedClasses(all, table, notices);
    classes.check(training, splits.test(), partial);
    DataSources.requireDealable(config.partition(), table == null ? null : table.task());

    assignment = DataAssignment.of(config, sampler, own, all.shards(), notices);
    if (assignment.totalRows() < sampler.workers()) {
      throw new BadInputException(
          "--data %s has too few training rows (%d) for %d workers; use fewer workers or more rows"
              .formatted(config.data(), assignment.totalRows(), sampler.workers()));
    }
    RowParts parts = parts(agreed.getDrawnByRow(), classes, notices);
    share = parts.share(assignment.partition(), rows -> classes.labels(training, rows), sampler);
    if (share.kept().length == 0) {
      throw new BadInputException(
          "--data %s leaves this worker no row to train on; use fewer workers or more rows, or give --test-data"
              .formatted(config.data()));
    }
    trainingRows = classes.load(training, share.kept());
    testRows = loadTest(classes, parts, notices);
  }

  private RowParts parts(boolean drawnByRow, AgreedClasses classes, Notifier notices) {
    HoldOut sizes = assignment.heldOut();
    long[] groups = table == null ? null : table.groupKeys().orElse(null);
    BitSet later = table == null ? null : table.laterRows().orElse(null);
    if (drawnByRow && later != null) {
      throw new BadInputException(
          "--test-from does not go with --epsilon; put those rows in a file, and name it with --test-data");
    } else if (drawnByRow) {
      return groups != null
          ? new DrawnParts(sizes, groups)
          : DrawnParts.of(
              sizes,
              classes.load(splits.training(), IntStream.range(0, sizes.rows()).toArray()),
              table == null ? all.format().shape().size() : table.inputs());
    } else if (groups == null && later == null) {
      return sizes;
    }
    GroupedParts parts =
        GroupedParts.of(sizes, groups == null ? row -> row : row -> groups[row], later);
    int unused =
        sizes.rows() - parts.test().length - parts.validation().length - parts.training().length;
    if (unused > 0) {
      notices.accept(
          "%s leaves out %d rows from before --test-from, as later rows of their groups are tested"
              .formatted(notices.names().worker(sampler.rank()), unused));
    }
    return parts;
  }

  private Rows loadTest(AgreedClasses classes, RowParts heldOut, Notifier notices) {
    Split test = splits.test();
    if (test != null && !config.validate()) {
      return classes.loadKnown(test);
    }
    int[] rows = config.validate() ? heldOut.validation() : heldOut.test();
    if (config.table().allRows()
        && !config.table().flags().containsKey(TableConfig.Flag.TEST_FROM)) {
      rows = IntStream.range(0, splits.training().rows()).toArray();
    }
    if (rows.length == 0) {
      notices.accept(
          notices.names().worker(sampler.rank())
              + " has too few rows to hold any out for "
              + (config.validate() ? "validation" : "testing; give --test-data"));
    }
    return classes.load(splits.training(), rows);
  }

  /** Of the training rows that this worker counts for all. */
  Moments moments() {
    return trainingRows.moments(share.first(), share.stride());
  }

  /**
   * Adds a table's scales to an agreement that has its columns. All workers call it together.
   *
   * @param hasGaps whether a table that stays as it is needs values for empty cells
   */
  void settleScales(AgreedData.Builder agreed, Pool pool, boolean hasGaps, Notifier notices) {
    int counted = (trainingRows.count() - share.first() + share.stride() - 1) / share.stride();
    long total = (long) pool.sum(Statistic.COLUMN_COUNTS, counted)[0];
    agreed.setTrainingRows(total);
    ScaleAgreement scales =
        new ScaleAgreement(
            Objects.requireNonNull(table).options(),
            sampler.rank(),
            pool,
            notices,
            (TableRows) trainingRows,
            share.first(),
            share.stride());
    if (config.normalize()) {
      scales.settle(agreed, total, !assignment.partition().shared());
    } else if (hasGaps) {
      scales.settleFill(agreed);
    }
  }

  /** Call it once, with the same agreement when it is complete. */
  Dataset scaled(AgreedData agreed) {
    Schema schema =
        table == null
            ? scaleImages(InputScales.of(agreed, all.format().groups()))
            : table.scale(
                (TableRows) trainingRows,
                (TableRows) testRows,
                agreed,
                config,
                !sampler.isExtraRank());
    long totalRows =
        agreed.getTrainingRows() > 0 ? agreed.getTrainingRows() : assignment.totalRows();
    boolean augmented = Augmentation.isOn(config.augment(), schema.input());
    if (augmented) {
      trainingRows.augment(
          SeededRandom.of(sampler.seed(), "augmentation", sampler.rank()).nextLong());
    }
    return new PartitionedDataset(
        schema,
        describe(schema, totalRows, augmented),
        totalRows,
        sampler.batchSize(),
        assignment.partition(),
        trainingRows.inTermsOf(schema),
        share.order(),
        testRows.inTermsOf(schema));
  }

  private Schema scaleImages(InputScales scales) {
    List<Float> mean = Arrays.stream(scales.mean()).mapToObj(value -> (float) value).toList();
    return new Schema(all.format().shape(), all.classes(), List.of(), "", mean, scales.deviation());
  }

  private String describe(Schema schema, long totalRows, boolean augmented) {
    return String.format(
        Locale.ROOT,
        "%,d of %,d training rows here (partition %s), %,d test rows%s; %s, %s",
        trainingRows.count(),
        totalRows,
        assignment.partition(),
        testRows.count(),
        config.validate()
            ? " for validation"
            : splits.test() == null && testRows.count() > 0 && !config.table().allRows()
                ? " held out"
                : "",
        schema.input() + (augmented ? ", augmented" : ""),
        schema.task().hasClasses() ? schema.classes().size() + " classes" : schema.task());
  }
}
