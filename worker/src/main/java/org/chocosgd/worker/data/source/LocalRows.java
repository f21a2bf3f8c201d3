package org.chocosgd.worker.data.source;

import com.google.protobuf.ByteString;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.partition.DataAssignment;
import org.chocosgd.worker.data.partition.SamplerConfig;
import org.chocosgd.worker.data.table.agree.TableAgreement;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.jspecify.annotations.Nullable;

/** The table or the images that one worker can read. */
final class LocalRows implements LocalData {
  /**
   * Stand in for the mean and deviation of pixels where those may not leave. Grey images, such as
   * scans, tend to have a dark ground; those for colour are near ImageNet's.
   */
  private static final double[] GREY = {0.25, 0.33};

  private static final double[] COLOUR = {0.45, 0.25};

  private final DataConfig config;
  private final SamplerConfig sampler;
  private final Function<List<String>, Splits> reader;
  private final Splits splits;
  private final boolean inspecting;
  private final Notifier notices;

  /**
   * The agreement loads the rows to measure them, so opening its outcome need not load them again.
   */
  private @Nullable Opened latest;

  private record Opened(AgreedData agreed, Dataset data) {}

  /**
   * @param reader looks through the data, given the columns whose text is literal
   * @param inspecting no run follows, so the other sites may bring the classes that these lack
   */
  LocalRows(
      DataConfig config,
      SamplerConfig sampler,
      Function<List<String>, Splits> reader,
      boolean inspecting,
      Notifier notices) {
    this.config = config;
    this.sampler = sampler;
    this.reader = reader;
    this.inspecting = inspecting;
    this.notices = notices;
    splits = reader.apply(List.of());
  }

  /** Finds the faults that would stop {@link #agree}, as far as they are this worker's alone. */
  void requireInferable() {
    if (splits.training() instanceof TableSplit table) {
      table.requireInferable();
    }
  }

  @Override
  public AgreedData agree(Pool all) {
    latest = null;
    boolean hasSchema = config.table().schema() != null;
    if (splits.training() instanceof TableSplit && !hasSchema && !all.admits(Statistic.CONTENTS)) {
      throw new BadInputException(TrainingConfig.Privacy.NEEDS_SCHEMA);
    }
    AgreedData.Builder agreed = survey(all, !hasSchema && all.admits(Statistic.ROWS_HASH));
    agreed.setDrawnByRow(!all.admits(Statistic.CONTENTS));
    boolean ownData = DataAssignment.isOwnData(config, agreed.getSurvey().getShardsList());
    Pool pool = all.ofData(inspecting || ownData);
    TableAgreement table =
        splits.training() instanceof TableSplit training
            ? new TableAgreement(
                training, (TableSplit) splits.test(), sampler.rank(), pool, notices)
            : null;
    if (table != null) {
      table.settleColumns(agreed, ownData);
    } else {
      mergeSpellings(agreed);
    }
    AgreedData unscaled = agreed.build();
    LoadedRows rows = load(unscaled, splits);
    if (table != null) {
      if (!hasSchema) {
        rows.settleScales(agreed, pool, table.hasGaps(), notices);
      }
    } else if (config.normalize()) {
      Moments pixels = pixels(rows, pool);
      agreed.addAllMean(pixels.mean()).addAllDeviation(pixels.scales());
    }
    AgreedData outcome = agreed.build();
    if (kindsOf(outcome).equals(kindsOf(unscaled))) {
      latest = new Opened(outcome, rows.scaled(outcome));
    }
    return outcome;
  }

  private static List<String> kindsOf(AgreedData agreed) {
    return agreed.getColumnsList().stream().map(AgreedData.Column::getKind).toList();
  }

  private AgreedData.Builder survey(Pool pool, boolean hashed) {
    DataManifest own = manifest(splits);
    AgreedData.Builder agreed =
        (hashed ? own : own.withShard(DataAssignment.withoutHash(own.shards().get(0), config)))
            .pooled(pool, hashed, sampler.workers());
    List<DataSurvey.Shard> all = agreed.getSurvey().getShardsList();
    if (!hashed
        && all.size() > 1
        && config.partition() == null
        && !DataSources.isPerRank(config.data())
        && all.get(0).getPerRank()
        && DataManifest.firstDiffering(all) < 0) {
      notices.accept(
          "all workers count the same number of rows, and take them for their own; if they hold one and the same data set, give --partition fixed");
    }
    return agreed;
  }

  @Override
  public byte[] fingerprint() {
    return splits.training().fingerprint();
  }

  @Override
  public Dataset open(AgreedData agreed) {
    if (latest == null || !latest.agreed().equals(agreed)) {
      // Lets go of the other rows before these are loaded.
      latest = null;
      latest = new Opened(agreed, load(agreed, readAs(agreed)).scaled(agreed));
    }
    return latest.data();
  }

  private Splits readAs(AgreedData agreed) {
    List<String> literal =
        agreed.getSchema().isEmpty() ? TableColumns.of(agreed).literal() : List.of();
    Splits read = literal.isEmpty() ? splits : reader.apply(literal);
    // A run that holds out its test rows goes on so, whatever folder now lies beside its images.
    boolean heldOut =
        config.testData() == null
            && agreed.getSurvey().getShardsList().stream()
                .anyMatch(shard -> shard.getRank() == sampler.rank() && !shard.getHasTestRows());
    return heldOut ? new Splits(read.training(), null) : read;
  }

  private LoadedRows load(AgreedData agreed, Splits read) {
    return new LoadedRows(config, sampler, agreed, manifest(read), read, inspecting, notices);
  }

  private DataManifest manifest(Splits read) {
    Split training = read.training();
    DataSurvey.Shard shard =
        DataSurvey.Shard.newBuilder()
            .setRank(sampler.rank())
            .setRows(training.rows())
            .setFingerprint(ByteString.copyFrom(training.fingerprint()))
            .setPerRank(DataSources.isPerRank(config.data()))
            .setHasTestRows(read.test() != null)
            .build();
    return new DataManifest(List.of(shard), training.format(), training.classes());
  }

  private void mergeSpellings(AgreedData.Builder agreed) {
    List<String> folders = agreed.getSurvey().getClassesList();
    List<String> classes = Spellings.merged(folders, false);
    if (classes.size() < folders.size()) {
      notices.accept(
          "these folders are spellings of one class: " + Spellings.describeMerges(folders, false));
    }
    agreed.setSurvey(agreed.getSurvey().toBuilder().clearClasses().addAllClasses(classes));
  }

  private Moments pixels(LoadedRows rows, Pool pool) {
    if (pool.admits(Statistic.COLUMN_SUMS)) {
      Moments all = rows.moments().admitted(pool).pooled(pool);
      if (all.filled(0) > 0) {
        return all;
      }
    }
    int channels = splits.training().format().groups();
    double[] usual = channels == 1 ? GREY : COLOUR;
    double[] mean = new double[channels];
    double[] scatter = new double[channels];
    Arrays.fill(mean, usual[0]);
    Arrays.fill(scatter, usual[1] * usual[1]);
    return Moments.ofImages(1, 1, mean, scatter);
  }
}
