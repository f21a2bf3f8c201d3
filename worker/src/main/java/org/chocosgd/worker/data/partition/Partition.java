package org.chocosgd.worker.data.partition;

import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Permutation;
import org.jspecify.annotations.Nullable;

/**
 * A way to divide training rows among workers.
 *
 * @param alpha the concentration of a Dirichlet partition; else 0
 */
public record Partition(Kind kind, double alpha) {
  static final Partition OWN = new Partition(Kind.OWN, 0);
  static final Partition FIXED = new Partition(Kind.FIXED, 0);
  private static final double MIN_ALPHA = 1e-6;
  private static final double MAX_ALPHA = 1e6;

  public enum Kind {
    OWN("own"),
    FIXED("fixed"),
    SHUFFLE("shuffle"),
    DIRICHLET("dirichlet:ALPHA"),
    BY_LABEL("by-label");

    private final String usage;

    Kind(String usage) {
      this.usage = usage;
    }
  }

  /** Which of the kept rows a worker trains on after so many others. */
  @FunctionalInterface
  interface Order {
    int row(long position);
  }

  /**
   * A worker's part.
   *
   * @param kept the rows to load, ascending
   * @param first with {@code stride}, the kept rows that it adds to the sums for normalisation, so
   *     that a row which several workers keep counts once
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared, and boxing would cost memory.
  public record Share(int[] kept, Order order, int first, int stride) {}

  /**
   * Takes this worker's part of the training rows that it can read, which ascend.
   *
   * @param labels gives the class of each of those rows, at the cost of reading them
   */
  public Share assign(int[] rows, Supplier<int[]> labels, SamplerConfig sampler) {
    return switch (kind) {
      case OWN -> inPasses(rows, sampler);
      case FIXED -> fixed(rows, sampler);
      case SHUFFLE -> shuffle(rows, sampler);
      case DIRICHLET, BY_LABEL ->
          owned(rows, owners(labels.get(), sampler.workers(), sampler.seed()), sampler);
    };
  }

  /** The worker that gets each row, under a partition that {@link #needsClasses}. */
  public int[] owners(int[] labels, int workers, long seed) {
    return kind == Kind.DIRICHLET
        ? LabelPartitions.dirichlet(labels, workers, alpha, seed)
        : LabelPartitions.byLabel(labels, workers, seed);
  }

  /** Whether it divides one data set that every worker can read. */
  public boolean shared() {
    return kind != Kind.OWN;
  }

  public boolean needsClasses() {
    return kind == Kind.DIRICHLET || kind == Kind.BY_LABEL;
  }

  /** The one that was asked for, or else the one that suits what the workers hold. */
  static Partition choose(@Nullable String asked, List<DataSurvey.Shard> all, Notifier notices) {
    int differing = DataManifest.firstDiffering(all);
    if (asked != null) {
      Partition named = named(asked);
      if (named.shared() && differing >= 0) {
        throw new BadInputException(
                names ->
                    "--partition %s deals out one data set, but %s hold different data; give them the same, or use --partition own"
                        .formatted(named, names.workers(List.of(0, differing), " and ")))
            .shared();
      }
      return named;
    } else if (all.stream().anyMatch(DataSurvey.Shard::getPerRank)) {
      return OWN;
    } else if (differing >= 0) {
      notices.accept(
          "%s hold different data, so each worker trains on all of its own"
              .formatted(notices.names().workers(List.of(0, differing), " and ")));
      return OWN;
    }
    return FIXED;
  }

  /** How many workers divide one worker's rows. */
  public int sharers(int workers) {
    return shared() ? workers : 1;
  }

  public static Partition named(String name) {
    if (name.equals("dirichlet") || name.startsWith("dirichlet:")) {
      String number = name.substring(name.indexOf(':') + 1);
      double alpha = ClassNames.isNumber(number) ? Double.parseDouble(number) : 0;
      if (alpha < MIN_ALPHA || alpha > MAX_ALPHA) {
        throw new BadInputException(
            "--partition " + name + " needs an ALPHA from 1e-6 to 1e6, as in dirichlet:0.5");
      }
      return new Partition(Kind.DIRICHLET, alpha);
    }
    for (Kind kind : Kind.values()) {
      if (kind.usage.equals(name)) {
        return new Partition(kind, 0);
      }
    }
    throw new BadInputException(
        "--partition "
            + name
            + " is unknown; give one of: "
            + Arrays.stream(Kind.values())
                .map(kind -> kind.usage)
                .collect(Collectors.joining(", ")));
  }

  @Override
  public String toString() {
    return kind.usage.replace(
        "ALPHA", BigDecimal.valueOf(alpha).stripTrailingZeros().toPlainString());
  }

  /** One random partition for the whole run. */
  private static Share fixed(int[] rows, SamplerConfig sampler) {
    long key = SeededRandom.of(sampler.seed(), "fixed partition").nextLong();
    int[] picked =
        Permutation.pick(key, rows.length, sampler.shareIndex(), sampler.workers(), rows.length);
    return inPasses(Arrays.stream(picked).map(i -> rows[i]).toArray(), sampler);
  }

  /** A new partition each epoch, so every worker keeps every row. */
  private static Share shuffle(int[] rows, SamplerConfig sampler) {
    long key = SeededRandom.of(sampler.seed(), "shuffle partition").nextLong();
    int total = rows.length;
    long epochSteps = Math.max(1, total / ((long) sampler.workers() * sampler.batchSize()));
    int index = sampler.shareIndex();
    int shareSize = (total - index - 1) / sampler.workers() + 1;
    long orderKey = SeededRandom.of(sampler.seed(), "row order", sampler.rank()).nextLong();
    Order order =
        seen -> {
          long epoch = seen / (epochSteps * sampler.batchSize());
          int position = (int) (seen % (epochSteps * sampler.batchSize()) % shareSize);
          if (sampler.isExtraRank()) {
            // Else it would repeat, step by step, the batches of the worker whose share it has.
            position = Permutation.at(SeededRandom.key(orderKey, epoch), shareSize, position);
          }
          return Permutation.at(
              SeededRandom.key(key, epoch), total, index + position * sampler.workers());
        };
    return new Share(rows, order, index, sampler.workers());
  }

  private static Share owned(int[] rows, int[] owners, SamplerConfig sampler) {
    return inPasses(
        IntStream.range(0, rows.length)
            .filter(i -> owners[i] == sampler.shareIndex())
            .map(i -> rows[i])
            .toArray(),
        sampler);
  }

  private static Share inPasses(int[] rows, SamplerConfig sampler) {
    long key = SeededRandom.of(sampler.seed(), "row order", sampler.rank()).nextLong();
    return new Share(rows, position -> inPasses(key, rows.length, position), 0, 1);
  }

  /** Pass after pass over so many rows, each in a new order. A batch may span passes. */
  static int inPasses(long key, int count, long position) {
    return Permutation.at(SeededRandom.key(key, position / count), count, (int) (position % count));
  }
}
