package org.chocosgd.worker.data.table.agree;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.NumberSummary;
import org.chocosgd.worker.data.Permutation;
import org.chocosgd.worker.data.table.read.InputScales;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.table.read.TableRows;

/**
 * What the sites agree on about the numbers in their training rows: where they lie, how they are
 * scaled, and what fills an empty cell. All workers call it together.
 *
 * @param rows this site's
 * @param first with {@code stride}, those that it counts for all
 */
public record ScaleAgreement(
    TableOptions options,
    int rank,
    Pool pool,
    Notifier notices,
    TableRows rows,
    int first,
    int stride) {
  private static final long KEY = SeededRandom.of(0, "rows for quantiles").nextLong();

  // Quantiles come from a sample of all sites' rows, which is smaller on a wide table.
  private static final int MOST_SAMPLED_ROWS = 20_000;
  private static final int FEWEST_SAMPLED_ROWS = 500;
  private static final int SAMPLED_CELLS = 2_000_000;

  private static final int MOST_PIECES = 48;
  private static final int PIECES_IN_ALL = 512;

  // The cells between the quartiles, with pieces and without.
  private static final int FINE = 64;
  private static final int COARSE = 8;

  /**
   * Adds it all to an agreement that has its columns.
   *
   * @param ownData whether the sites have their own data, which may then be in other units
   */
  public void settle(AgreedData.Builder agreed, long totalRows, boolean ownData) {
    summarise(agreed, totalRows, ownData);
    Moments whole = rows.moments(first, stride);
    Moments admitted = whole.admitted(pool);
    Moments all = admitted.pooled(pool);
    List<Double> means = all.mean();
    List<Float> scales = all.scales();
    for (int input : leaveOutUnscaled(agreed, all, whole, admitted)) {
      agreed
          .addFill(means.get(input))
          .addMean(means.get(input))
          .addDeviation(scales.get(input))
          .addOrigin(InputScales.origin(means.get(input), scales.get(input)));
    }
  }

  /** Adds only the values of empty cells, for a table that stays as it is. */
  public void settleFill(AgreedData.Builder agreed) {
    agreed.addAllFill(rows.moments(first, stride).admitted(pool).pooledMean(pool).mean());
  }

  private void summarise(AgreedData.Builder agreed, long totalRows, boolean ownData) {
    TableColumns columns = TableColumns.of(agreed.build());
    List<String> used = columns.used();
    int[] numeric =
        IntStream.range(0, used.size())
            .filter(i -> columns.kind(used.get(i)).isQuantity())
            .toArray();
    List<String> names = new ArrayList<>(Arrays.stream(numeric).mapToObj(used::get).toList());
    boolean survival = options.task() == TaskKind.SURVIVAL;
    if (agreed.getSurvey().getClassesCount() == 0) {
      names.add(survival ? options.form().time() : agreed.getSurvey().getForm().getLabel());
    }
    int[] sample = sample(totalRows, names.size());
    IntFunction<double[]> values =
        i ->
            Arrays.stream(sample)
                .mapToDouble(
                    row ->
                        i < numeric.length
                            ? rows.cell(row, numeric[i])
                            : survival ? rows.time(row) : rows.target(row))
                .toArray();
    List<PooledHistogram> histograms =
        IntStream.range(0, names.size())
            .mapToObj(i -> new PooledHistogram(values.apply(i), pool.minCount()))
            .toList();
    int pieces = Math.min(MOST_PIECES, PIECES_IN_ALL / Math.max(1, numeric.length));
    PooledHistogram.pool(histograms, pieces > 1 ? FINE : COARSE, pool);

    if (ownData) {
      ShiftCheck shift = new ShiftCheck(options, rank, pool, notices);
      BitSet differing = new BitSet();
      for (int i = 0; i < names.size(); i++) {
        boolean isDate = i < numeric.length && columns.kind(names.get(i)).isDate();
        differing.set(
            i,
            !isDate && shift.differs(names.get(i), values.apply(i), histograms.get(i).ofOthers()));
      }
      shift.requireSameUnits(names, differing);
    }
    Map<String, Integer> places = ClassNames.indices(columns.names());
    for (int i = 0; i < names.size(); i++) {
      NumberSummary summary =
          histograms.get(i).pooled().summary(totalRows, i < numeric.length ? pieces : 0);
      if (i < numeric.length) {
        rows.limit(numeric[i], summary);
        int place = Objects.requireNonNull(places.get(names.get(i)));
        agreed.setColumns(place, agreed.getColumns(place).toBuilder().setNumbers(summary.encode()));
      } else if (survival) {
        Distribution times = histograms.get(i).pooled();
        agreed.setHorizon(times.horizon()).addAllTimeGrid(times.grid(pool.minCount()));
      } else {
        agreed.setLabel(summary.encode());
      }
    }
  }

  /** All sites take the same share of their rows. */
  private int[] sample(long totalRows, int columns) {
    double wanted =
        Math.max(
            FEWEST_SAMPLED_ROWS, Math.min(MOST_SAMPLED_ROWS, SAMPLED_CELLS / Math.max(1, columns)));
    int own = Math.max(0, (rows.count() - first + stride - 1) / stride);
    int taken = (int) Math.min(own, Math.ceil(own * wanted / (double) totalRows));
    return Arrays.stream(Permutation.pick(KEY, own, 0, 1, taken))
        .map(i -> first + i * stride)
        .toArray();
  }

  /**
   * Leaves out each column of numbers whose spread stayed at the sites, as its values would enter
   * the network at any size. Of the others, it notes which have empty cells.
   *
   * @return the inputs that remain
   */
  private int[] leaveOutUnscaled(
      AgreedData.Builder agreed, Moments all, Moments whole, Moments admitted) {
    TableColumns columns = TableColumns.of(agreed.build());
    IntPredicate keptHere =
        input -> all.isConstant(input) && admitted.filled(input) < whole.filled(input);
    double[] keptAnywhere =
        IntStream.range(0, columns.inputs())
            .mapToDouble(input -> keptHere.test(input) ? 1 : 0)
            .toArray();
    if (pool.minCount() > 1) {
      keptAnywhere = pool.sum(Statistic.COLUMN_COUNTS, keptAnywhere);
    }
    IntStream.Builder remaining = IntStream.builder();
    for (int i = 0, input = 0;
        i < columns.names().size();
        input += columns.inputs(columns.names().get(i++))) {
      String name = columns.names().get(i);
      boolean isQuantity = columns.kind(name).isQuantity();
      // A trained model brings scales of its own.
      if (isQuantity && keptAnywhere[input] > 0 && options.model() == null) {
        agreed.setColumns(
            i, AgreedData.Column.newBuilder().setKind(ColumnKind.LEFT_OUT.toString()));
        notices.accept(
            "the column %s is left out: fewer than %d rows have a value there that is not the commonest, and its mean would give them away (--min-count)"
                .formatted(Excerpt.of(name), pool.minCount()));
        continue;
      } else if (isQuantity && all.filled(input) < all.rows()) {
        AgreedData.Column column = agreed.getColumns(i);
        agreed.setColumns(
            i, column.toBuilder().setNumbers(column.getNumbers().toBuilder().setGaps(true)));
      }
      IntStream.range(input, input + columns.inputs(name)).forEach(remaining);
    }
    return remaining.build().toArray();
  }
}
