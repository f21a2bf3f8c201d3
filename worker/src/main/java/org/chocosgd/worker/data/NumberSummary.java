package org.chocosgd.worker.data;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.chocosgd.proto.AgreedData;
import org.jspecify.annotations.Nullable;

/**
 * Where the numbers of one column lie over all sites, in its own units. A list is empty where too
 * few rows stand behind it.
 *
 * @param bulk the two values between which nearly all lie
 * @param edges of the pieces into which the network for tables cuts the column
 * @param shares for each piece, the mean over the rows of how far they are through it
 * @param gaps whether some of its cells are empty
 */
public record NumberSummary(
    List<Double> quartiles,
    List<Double> bulk,
    @Nullable Magnitudes magnitudes,
    List<Double> edges,
    List<Double> shares,
    boolean gaps) {
  public static final NumberSummary UNKNOWN =
      new NumberSummary(List.of(), List.of(), null, List.of(), List.of(), false);

  /** A value that lies so many times the bulk's width beyond it is taken for a slip. */
  private static final double FAR = 20;

  /** Of a column of which only these two figures are given. */
  public static NumberSummary ofNormal(double mean, double deviation) {
    double half = Magnitudes.NORMAL_RANGE / 2 * deviation;
    double size = Math.abs(mean);
    return new NumberSummary(
        List.of(mean - half, mean, mean + half),
        List.of(),
        size > 2 * deviation ? new Magnitudes(size - half, size, size + half) : null,
        List.of(),
        List.of(),
        true);
  }

  public static NumberSummary of(AgreedData.Numbers sent) {
    List<Double> sizes = sent.getMagnitudesList();
    NumberSummary summary =
        new NumberSummary(
            sent.getQuartilesList(),
            sent.getBulkList(),
            sizes.size() == 3 ? new Magnitudes(sizes.get(0), sizes.get(1), sizes.get(2)) : null,
            sent.getEdgesList(),
            sent.getSharesList(),
            sent.getGaps());
    DataManifest.require(summary.hasAllParts(), "a column's quantiles do not fit together");
    return summary;
  }

  public AgreedData.Numbers encode() {
    return AgreedData.Numbers.newBuilder()
        .addAllQuartiles(quartiles)
        .addAllBulk(bulk)
        .addAllMagnitudes(
            magnitudes == null
                ? List.of()
                : List.of(magnitudes.lower(), magnitudes.median(), magnitudes.upper()))
        .addAllEdges(edges)
        .addAllShares(shares)
        .setGaps(gaps)
        .build();
  }

  /** For one that was read from a file or a message. */
  public boolean hasAllParts() {
    return Stream.of(quartiles, bulk, edges, shares)
            .allMatch(list -> list != null && list.stream().allMatch(Objects::nonNull))
        && (quartiles.isEmpty() || quartiles.size() == 3)
        && (bulk.isEmpty() || bulk.size() == 2)
        && shares.size() == Math.max(0, edges.size() - 1);
  }

  public boolean isSlip(double value) {
    return value < floor() || value > ceiling();
  }

  /** The lowest value that is taken as it is. */
  public double floor() {
    return bulk.isEmpty()
        ? Double.NEGATIVE_INFINITY
        : bulk.get(0) - FAR * (bulk.get(1) - bulk.get(0));
  }

  /** The highest. */
  public double ceiling() {
    return bulk.isEmpty()
        ? Double.POSITIVE_INFINITY
        : bulk.get(1) + FAR * (bulk.get(1) - bulk.get(0));
  }
}
