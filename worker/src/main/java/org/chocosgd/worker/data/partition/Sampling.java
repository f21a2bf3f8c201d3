package org.chocosgd.worker.data.partition;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntToLongFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Permutation;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Shape;
import org.jspecify.annotations.Nullable;

/**
 * How a worker uses its training rows: which it keeps back for validation, how often it draws each
 * class, and how much its loss counts beside the others'.
 *
 * @param rows how many it trains on; 0 for text and iterators
 * @param validation parts of the rows that were kept back; empty unless the best model is kept
 * @param fitted has a sample of the rows that it trains on as its test rows; null for text and
 *     iterators
 * @param weight multiplies this worker's gradient, and has a mean of 1 over the workers
 */
public record Sampling(
    Dataset data, int rows, List<Validation> validation, @Nullable Dataset fitted, float weight) {
  /** Few rows give a noisy choice of the best model, so a small table gives up a larger share. */
  private static final double SMALL_TABLE = 5000;

  private static final int MOST_VALIDATION_ROWS = 10_000;
  private static final int FITTED_ROWS = 1000;

  // Not the run's seed: runs that are compared must be validated on the same rows.
  private static final long KEY = SeededRandom.of(0, "validation rows").nextLong();

  /** Data whose test rows are for validation, and what each of them counts. */
  public record Validation(Dataset rows, int count, double weight) {}

  public long validationRows() {
    return validation.stream().mapToLong(Validation::count).sum();
  }

  /**
   * With the weights that the flags ask for.
   *
   * @param classRows all workers' rows of each class; needed only for balanced classes
   */
  public static Sampling of(Dataset data, TrainingConfig config, int rank, double[] classRows) {
    TrainingConfig.Fitting fitting = config.fitting();
    boolean byRows =
        fitting.weightBy().equals("rows")
            || (fitting.weightBy().equals("auto") && data.holdsOwnData());
    double weight =
        byRows && data.localRows() > 0
            ? (double) config.workers() * (double) data.localRows() / (double) data.totalRows()
            : 1;
    if (!(data instanceof PartitionedDataset rows)) {
      return new Sampling(data, 0, List.of(), null, (float) weight);
    }
    int count = rows.training().count();
    if (count == 0) {
      return new Sampling(data, 0, List.of(), null, 0);
    }
    double share = fitting.keepBest() ? shareToHoldBack(data.totalRows()) : 0;
    int[] all = IntStream.range(0, count).toArray();
    Optional<IntToLongFunction> groups = rows.training().groups();
    int[] validation =
        groups
            .map(keys -> GroupedParts.draw(all, keys, share, "keep best"))
            .orElseGet(() -> Permutation.pick(KEY, count, 0, 1, (int) (share * count)));
    int[] kept = GroupedParts.apartFrom(validation, all, row -> row);
    int held = validation.length;
    // A pass over images may take long, and more rows than the test has would say no more.
    int sampled =
        data.schema().input() instanceof Shape.Image
            ? Math.min(FITTED_ROWS, rows.test().count())
            : FITTED_ROWS;
    Dataset fitted =
        rows.testedOn(
            Arrays.stream(Permutation.pick(KEY, kept.length, 0, 1, Math.min(kept.length, sampled)))
                .map(i -> kept[i])
                .toArray());
    long key = SeededRandom.of(config.seed(), "row order", rank).nextLong();
    if (fitting.balanced()) {
      return balanced(rows, kept, validation, classRows, key, fitted, weight);
    }
    return held == 0
        ? new Sampling(data, count, List.of(), fitted, (float) weight)
        : new Sampling(
            rows.inOrder(position -> kept[Partition.inPasses(key, kept.length, position)]),
            kept.length,
            List.of(new Validation(rows.testedOn(validation), held, 1)),
            fitted,
            (float) weight);
  }

  /** Puts all parts in a network's terms. */
  public Sampling map(UnaryOperator<Dataset> adapt) {
    return new Sampling(
        adapt.apply(data),
        rows,
        validation.stream()
            .map(part -> new Validation(adapt.apply(part.rows), part.count, part.weight))
            .toList(),
        fitted == null ? null : adapt.apply(fitted),
        weight);
  }

  private static double shareToHoldBack(long total) {
    return Math.min(
        (double) total < SMALL_TABLE ? 0.15 : 0.1, (double) MOST_VALIDATION_ROWS / (double) total);
  }

  /**
   * Draws a row as often as its class weighs. That has the mean gradient of a weighted loss, less
   * noise, and needs nothing of the network.
   */
  private static Sampling balanced(
      PartitionedDataset rows,
      int[] kept,
      int[] held,
      double[] classRows,
      long key,
      Dataset fitted,
      double weight) {
    double even =
        Arrays.stream(classRows).sum()
            / (double) Arrays.stream(classRows).filter(count -> count > 0).count();
    NavigableMap<Double, int[]> byMass = new TreeMap<>();
    double mass = 0;
    for (Map.Entry<Integer, int[]> part : byClass(rows.training(), kept).entrySet()) {
      byMass.put(mass, part.getValue());
      mass += part.getValue().length * even / Math.max(1, classRows[part.getKey()]);
    }
    double total = mass;
    Partition.Order order =
        position -> {
          SeededRandom random = new SeededRandom(SeededRandom.key(key, position));
          int[] ofClass = byMass.floorEntry(total * random.nextDouble()).getValue();
          return ofClass[random.nextInt(ofClass.length)];
        };
    List<Validation> validation =
        byClass(rows.training(), held).entrySet().stream()
            .map(
                part ->
                    new Validation(
                        rows.testedOn(part.getValue()),
                        part.getValue().length,
                        even / Math.max(1, classRows[part.getKey()])))
            .toList();
    return new Sampling(
        rows.inOrder(order),
        kept.length,
        validation,
        fitted,
        (float) (weight * total / kept.length));
  }

  private static Map<Integer, int[]> byClass(Rows all, int[] rows) {
    return Arrays.stream(rows)
        .boxed()
        .collect(
            Collectors.groupingBy(
                all::label,
                TreeMap::new,
                Collectors.collectingAndThen(
                    Collectors.toList(), some -> some.stream().mapToInt(row -> row).toArray())));
  }
}
