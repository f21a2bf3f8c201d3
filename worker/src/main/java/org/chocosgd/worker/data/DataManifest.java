package org.chocosgd.worker.data;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.function.Predicate;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.proto.DataSurvey;

/**
 * What a group of workers holds. Two manifests merge into that of both groups.
 *
 * @param shards in rank order
 * @param format that of the lowest rank, with the columns that only others have at its end
 */
public record DataManifest(
    List<DataSurvey.Shard> shards, ExampleFormat format, List<String> classes) {
  /** The most columns and classes, or words, that a run's workers may name between them. */
  public static final int MAX_NAMES = 1 << 21;

  /** A shard and its five fields. */
  private static final long SHARD_VALUES = 6;

  /** Stands for a fingerprint that is not sent. */
  public static final ByteString NO_HASH = ByteString.copyFrom(new byte[Sha256.BYTES]);

  /**
   * Gives every worker the manifest of all, as the beginning of their agreement.
   *
   * @param hashed whether the shards' fingerprints are those of their rows
   */
  public AgreedData.Builder pooled(Pool pool, boolean hashed, int workers) {
    byte[] all =
        pool.combine(
            hashed ? Statistic.ROWS_HASH : Statistic.FORM,
            encode().toByteArray(),
            (a, b) ->
                of(parse(a, workers), workers)
                    .merge(of(parse(b, workers), workers))
                    .encode()
                    .toByteArray());
    DataManifest pooled = of(parse(all, workers), workers);
    pooled.requireCompatible(this);
    return AgreedData.newBuilder().setSurvey(pooled.encode()).setHashed(hashed);
  }

  public DataManifest withShard(DataSurvey.Shard own) {
    return new DataManifest(List.of(own), format, classes);
  }

  /** The network has no output for a class that only a late worker has. */
  public static void requireKnownClasses(List<String> own, Spellings agreed, int rank) {
    if (own.stream().anyMatch(name -> agreed.find(name) < 0)) {
      throw new BadInputException(
              names ->
                  "%s has classes that the run began without; start the run anew with all its workers"
                      .formatted(names.worker(rank)))
          .shared();
    }
  }

  /**
   * A worker's shard as the run knows it. One that comes back must bring the rows that it began
   * with. One that comes late is known to hold another's rows if it has the same.
   */
  public static DataSurvey.Shard recognise(AgreedData agreed, DataSurvey.Shard own) {
    Predicate<DataSurvey.Shard> same =
        shard ->
            shard.getRows() == own.getRows()
                && (!agreed.getHashed() || shard.getFingerprint().equals(own.getFingerprint()));
    List<DataSurvey.Shard> all = agreed.getSurvey().getShardsList();
    for (DataSurvey.Shard shard : all) {
      if (shard.getRank() == own.getRank()) {
        if (!same.test(shard) || shard.getHasTestRows() != own.getHasTestRows()) {
          throw changed(own.getRank());
        }
        return shard;
      }
    }
    return all.stream()
        .filter(same)
        .findFirst()
        .map(other -> own.toBuilder().setFingerprint(other.getFingerprint()).build())
        .orElse(own);
  }

  public static BadInputException changed(int rank) {
    return new BadInputException(
            names ->
                "%s's data differ from those that the run began with; give it the same --data, or start anew in another --out"
                    .formatted(names.worker(rank)))
        .shared();
  }

  /** A worker that comes late can take its share of one data set only if it holds that set. */
  public static void requireSharedRows(List<DataSurvey.Shard> all, DataSurvey.Shard own) {
    if (!all.get(0).getFingerprint().equals(own.getFingerprint())) {
      throw new BadInputException(
              names ->
                  "the run deals out one data set, but %s holds other rows; give it the same --data"
                      .formatted(names.worker(own.getRank())))
          .shared();
    }
  }

  /** The lowest rank whose rows differ from those of worker 0, or -1. */
  public static int firstDiffering(List<DataSurvey.Shard> shards) {
    return shards.stream()
        .filter(
            shard ->
                !shard.getFingerprint().equals(shards.get(0).getFingerprint())
                    || shard.getRows() != shards.get(0).getRows())
        .mapToInt(DataSurvey.Shard::getRank)
        .findFirst()
        .orElse(-1);
  }

  private int lowestRank() {
    return shards.get(0).getRank();
  }

  /** Refuses other data that cannot feed the same network. */
  public void requireCompatible(DataManifest other) {
    try {
      format.requireCompatible(
          names -> names.worker(lowestRank()) + "'s data",
          other.format,
          names -> names.worker(other.lowestRank()) + "'s data");
    } catch (BadInputException e) {
      throw e.shared();
    }
  }

  private DataManifest merge(DataManifest other) {
    if (other.lowestRank() < lowestRank()) {
      return other.merge(this);
    }
    requireCompatible(other);
    List<DataSurvey.Shard> both = new ArrayList<>(shards);
    both.addAll(other.shards);
    both.sort(Comparator.comparingInt(DataSurvey.Shard::getRank));
    return new DataManifest(
        both, format.union(other.format), ClassNames.union(classes, other.classes));
  }

  private DataSurvey encode() {
    DataSurvey.Form.Builder encoded =
        DataSurvey.Form.newBuilder().addAllColumns(format.columns()).setLabel(format.label());
    if (format.shape() instanceof Shape.Image image) {
      encoded.addAllImage(List.of(image.channels(), image.height(), image.width()));
    }
    return DataSurvey.newBuilder()
        .addAllShards(shards)
        .setForm(encoded)
        .addAllClasses(classes)
        .build();
  }

  /** Reads a peer's message, and takes no more memory than a true one needs. */
  public static DataSurvey parse(byte[] bytes, int workers) {
    try {
      return Bounded.parse(
          DataSurvey.getDefaultInstance(), bytes, SHARD_VALUES * workers + MAX_NAMES);
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException(
          "a peer's account of its data cannot be decoded: " + e.getMessage(), e);
    }
  }

  /** The shards of a survey that came from a peer or a checkpoint. */
  public static List<DataSurvey.Shard> shardsOf(DataSurvey message, int workers) {
    int previous = -1;
    for (DataSurvey.Shard shard : message.getShardsList()) {
      require(
          shard.getRank() > previous && shard.getRank() < workers,
          "a rank is repeated or out of range");
      require(shard.getRows() > 0, "a row count is out of range");
      require(shard.getFingerprint().size() == Sha256.BYTES, "a hash has the wrong length");
      previous = shard.getRank();
    }
    require(previous >= 0, "it names no worker");
    return message.getShardsList();
  }

  /** The same with its form and classes. */
  public static DataManifest of(DataSurvey message, int workers) {
    List<String> classes = List.copyOf(message.getClassesList());
    require(new HashSet<>(classes).size() == classes.size(), "a class is repeated");
    return new DataManifest(shardsOf(message, workers), decode(message.getForm()), classes);
  }

  private static ExampleFormat decode(DataSurvey.Form format) {
    if (format.getImageCount() == 0) {
      long distinct = format.getColumnsList().stream().map(ExampleFormat::key).distinct().count();
      require(
          distinct > 0 && distinct == format.getColumnsCount(), "columns are missing or repeated");
      return ExampleFormat.table(format.getColumnsList(), format.getLabel());
    }
    require(
        format.getImageCount() == 3 && format.getImageList().stream().allMatch(side -> side > 0),
        "an image's shape is impossible");
    return ExampleFormat.images(
        new Shape.Image(format.getImage(0), format.getImage(1), format.getImage(2)));
  }

  /** Refuses what no sound worker sends. */
  public static void require(boolean condition, String fault) {
    if (!condition) {
      throw malformed(fault);
    }
  }

  public static RunFailedException malformed(String fault) {
    return new RunFailedException("a peer's account of its data is malformed: " + fault);
  }
}
