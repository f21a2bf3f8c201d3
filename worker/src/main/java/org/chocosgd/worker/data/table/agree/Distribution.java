package org.chocosgd.worker.data.table.agree;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Magnitudes;
import org.chocosgd.worker.data.NumberSummary;

/** How many rows have each of some values, which ascend. */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
record Distribution(double[] values, double[] rows) {
  /** The share at each end that lies outside the bulk. */
  private static final double TAIL = 0.025;

  /** With fewer rows, a lone value may well be a true one. */
  private static final int FEWEST_FOR_BULK = 20;

  private static final int ROWS_PER_PIECE = 200;

  private static final int MOST_GRID_CELLS = 32;

  double total() {
    return Arrays.stream(rows).sum();
  }

  /** The value that has this share of the rows below it. There must be a row. */
  double quantile(double share) {
    double wanted = share * total();
    double below = 0;
    int last = 0;
    for (int i = 0; i < values.length && below <= wanted; i++) {
      below += rows[i];
      last = rows[i] > 0 ? i : last;
    }
    return values[last];
  }

  /** Those that some row has. */
  List<Double> distinct() {
    return IntStream.range(0, values.length)
        .filter(i -> rows[i] > 0)
        .mapToObj(i -> values[i])
        .toList();
  }

  Optional<Magnitudes> magnitudes() {
    int[] bySize =
        IntStream.range(0, values.length)
            .filter(i -> values[i] != 0)
            .boxed()
            .sorted(Comparator.comparingDouble(i -> Math.abs(values[i])))
            .mapToInt(i -> i)
            .toArray();
    Distribution sizes =
        new Distribution(
            Arrays.stream(bySize).mapToDouble(i -> Math.abs(values[i])).toArray(),
            Arrays.stream(bySize).mapToDouble(i -> rows[i]).toArray());
    return sizes.total() < Magnitudes.FEWEST_VALUES
        ? Optional.empty()
        : Optional.of(
            new Magnitudes(sizes.quantile(0.25), sizes.quantile(0.5), sizes.quantile(0.75)));
  }

  /**
   * @param trainingRows those of all sites, of which this may count a sample
   */
  NumberSummary summary(long trainingRows, int mostPieces) {
    double total = total();
    if (total == 0) {
      return NumberSummary.UNKNOWN;
    }
    // No value counts for over a hundredth of the rows, so a column that is mostly 0 has a spread.
    Distribution capped = capped(Math.max(1, total / 100));
    double tail = Math.min(0.25, Math.max(TAIL, 1.01 / capped.total()));
    List<Double> bulk = List.of(capped.quantile(tail), capped.quantile(1 - tail));
    List<Double> edges = capped.edges((int) Math.min(mostPieces, trainingRows / ROWS_PER_PIECE));
    return new NumberSummary(
        List.of(quantile(0.25), quantile(0.5), quantile(0.75)),
        total >= FEWEST_FOR_BULK && bulk.get(0) < bulk.get(1) ? bulk : List.of(),
        magnitudes().orElse(null),
        edges,
        IntStream.range(1, edges.size())
            .mapToObj(i -> meanThrough(edges.get(i - 1), edges.get(i)))
            .toList(),
        false);
  }

  /**
   * Round times from 0 on, between which lie about equally many rows. One is the {@link #horizon}.
   */
  List<Double> grid(int minCount) {
    // A day on which most follow-ups end must leave cells for the events before it.
    Distribution spread = capped(Math.max(2 * minCount, total() / MOST_GRID_CELLS));
    int cells = (int) Math.max(1, Math.min(MOST_GRID_CELLS, spread.total() / (2 * minCount)));
    return DoubleStream.concat(
            DoubleStream.of(0, horizon(), rounded(quantile(1), RoundingMode.UP)),
            IntStream.range(1, cells)
                .mapToDouble(i -> rounded(spread.quantile((double) i / cells), RoundingMode.DOWN)))
        .distinct()
        .sorted()
        .boxed()
        .toList();
  }

  /** A round time that half of the rows with a time above 0 have reached. */
  double horizon() {
    Distribution followed =
        new Distribution(
            values,
            IntStream.range(0, rows.length)
                .mapToDouble(i -> values[i] > 0 ? rows[i] : 0)
                .toArray());
    if (followed.total() == 0) {
      throw new BadInputException(
              "too few rows have a --time above 0; name the column of follow-up times, or add rows")
          .shared();
    }
    return rounded(followed.quantile(0.5), RoundingMode.DOWN);
  }

  private static double rounded(double time, RoundingMode mode) {
    return BigDecimal.valueOf(time).round(new MathContext(2, mode)).doubleValue();
  }

  /** Where no value counts for more than so many rows. */
  private Distribution capped(double most) {
    return new Distribution(values, Arrays.stream(rows).map(n -> Math.min(n, most)).toArray());
  }

  /** None for a single piece, which would add nothing to the value itself. */
  private List<Double> edges(int pieces) {
    List<Double> edges =
        IntStream.rangeClosed(0, pieces)
            .mapToObj(i -> quantile((double) i / Math.max(1, pieces)))
            .distinct()
            .toList();
    return edges.size() > 2 ? edges : List.of();
  }

  private double meanThrough(double from, double to) {
    double sum = 0;
    for (int i = 0; i < values.length; i++) {
      sum += rows[i] * Math.max(0, Math.min(1, (values[i] - from) / (to - from)));
    }
    return Math.rint(1e4 * sum / total()) / 1e4;
  }
}
