package org.chocosgd.worker.data.partition;

import com.google.protobuf.ByteString;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.proto.DataSurvey.Shard;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.DataNames;

/**
 * How one worker uses the rows or words that it can read, given what all workers hold.
 *
 * @param totalRows the training rows of the workers that the run began with, which set its steps
 */
public record DataAssignment(Partition partition, HoldOut heldOut, long totalRows) {
  /**
   * A shard as it leaves a site that sends no hash of its rows. Built-in data is compared by its
   * name. Files count as the site's own, unless all workers are known to read the same or {@code
   * --partition} says so.
   */
  public static Shard withoutHash(Shard own, DataConfig config) {
    boolean builtIn = DataNames.isBuiltIn(config.data());
    boolean same =
        config.partition() == null
            ? DataNames.isSameEverywhere(config.data(), config.oneMachine())
            : Partition.named(config.partition()).shared();
    return own.toBuilder()
        .setFingerprint(
            builtIn ? ByteString.copyFrom(Sha256.of(config.data())) : DataManifest.NO_HASH)
        .setPerRank(!same)
        .build();
  }

  /** Whether each worker will train on all rows that it can read. */
  public static boolean isOwnData(DataConfig config, List<Shard> all) {
    return !Partition.choose(config.partition(), all, toldOnOpening -> {}).shared();
  }

  /**
   * Derives the assignment from the agreed shards.
   *
   * @param all the shards of the workers that the run began with, which may not include {@code own}
   */
  public static DataAssignment of(
      DataConfig config, SamplerConfig sampler, Shard own, List<Shard> all, Notifier notices) {
    Partition partition = Partition.choose(config.partition(), all, notices);
    if (config.table().allRows()
        && all.stream().map(Shard::getHasTestRows).distinct().count() > 1) {
      throw new BadInputException(
              "only some sites have --test-data, so the figures would mix test rows with the others' own; give it at all sites, or at none")
          .shared();
    }
    if (config.table().exact() && partition.shared() && config.partition() == null) {
      // To deal the rows out would part a patient's visits, and the risk sets of a survival model.
      partition = Partition.named("shuffle");
    }
    if (!partition.shared()) {
      long total =
          all.stream().mapToLong(shard -> HoldOut.of(shard, all, 1, config).trainingRows()).sum();
      return new DataAssignment(partition, HoldOut.of(own, all, 1, config), total);
    }
    Shard first = all.get(0);
    HoldOut shared =
        HoldOut.of(sampler.isExtraRank() ? first : own, all, sampler.workers(), config);
    if (sampler.isExtraRank()
        && (own.getPerRank() || !own.getFingerprint().equals(first.getFingerprint()))) {
      notices.accept(
          "%s holds other data than the run began with, so it trains on all of its own"
              .formatted(notices.names().worker(sampler.rank())));
      return new DataAssignment(
          Partition.OWN, HoldOut.of(own, all, 1, config), shared.trainingRows());
    }
    DataManifest.requireSharedRows(all, own);
    return new DataAssignment(partition, shared, shared.trainingRows());
  }
}
