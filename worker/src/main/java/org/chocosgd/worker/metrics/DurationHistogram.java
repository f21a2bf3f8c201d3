package org.chocosgd.worker.metrics;

/** The median of any number of durations to within 0.1%, in fixed memory. */
final class DurationHistogram {
  private static final double BUCKETS_PER_E = 500;

  /** Reaches from a nanosecond to about three hours. */
  private final int[] counts = new int[30 * (int) BUCKETS_PER_E];

  private long total;

  void add(long nanos) {
    int bucket = (int) Math.round(Math.log((double) Math.max(1, nanos)) * BUCKETS_PER_E);
    counts[Math.min(bucket, counts.length - 1)]++;
    total++;
  }

  /** To the microsecond; 0 where nothing was added. */
  double medianMillis() {
    long seen = 0;
    int bucket = 0;
    while (2 * (seen += counts[bucket]) < total) {
      bucket++;
    }
    return Math.rint(Math.exp(bucket / BUCKETS_PER_E) / 1e3) / 1e3;
  }
}
