package org.chocosgd.worker.data.table.infer;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** How often each value of a column occurs, until there are too many to be categories. */
public final class ValueCounts {
  private final int limit;
  private final Map<String, long[]> counts = new LinkedHashMap<>();
  private long cells;
  private long runs;
  private String last = "";

  ValueCounts(int limit) {
    this.limit = limit;
  }

  /** Returns whether the value is new. */
  boolean add(String value) {
    cells++;
    runs += value.equals(last) ? 0 : 1;
    last = value;
    return counts.computeIfAbsent(value, unseen -> new long[1])[0]++ == 0;
  }

  /** Whether there are more values than the limit. No more should be added then. */
  boolean isFull() {
    return counts.size() > limit;
  }

  public Set<String> values() {
    return counts.keySet();
  }

  int size() {
    return counts.size();
  }

  long cells() {
    return cells;
  }

  long count(String value) {
    return Objects.requireNonNull(counts.get(value))[0];
  }

  /** Whether each value's cells stand together, as a patient's rows tend to. */
  boolean isContiguous() {
    return (double) runs <= 1.1 * size();
  }

  /** Whether the values are more equally frequent than chance would make them. */
  boolean isFlat() {
    double mean = (double) cells / size();
    double scatter =
        counts.values().stream().mapToDouble(count -> Math.pow((double) count[0] - mean, 2)).sum();
    // By chance, the variance of the counts would be near their mean, less one as none is 0.
    return scatter / size() <= Math.max(0, mean - 1) / 10;
  }
}
