package org.chocosgd.worker.data.table.infer;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** How often each value of a column occurs, until there are too many to be categories. */
public final class ValueCounts {
  private final int limit;
  private final Map<String, Cells> counts = new LinkedHashMap<>();
  private long cells;
  private long runs;
  private String last = "";

  /** Those with one value. */
  private static final class Cells {
    private final int firstLabel;
    private long count;
    private boolean oneLabel = true;

    Cells(int firstLabel) {
      this.firstLabel = firstLabel;
    }
  }

  ValueCounts(int limit) {
    this.limit = limit;
  }

  /**
   * @param label a hash of the row's
   */
  void add(String value, int label) {
    cells++;
    runs += value.equals(last) ? 0 : 1;
    last = value;
    Cells same = counts.get(value);
    if (same == null) {
      same = new Cells(label);
      counts.put(value, same);
    }
    same.count++;
    same.oneLabel &= label == same.firstLabel;
  }

  boolean wantsMore() {
    return limit > 0 && !isFull();
  }

  /** Whether there are more values than the limit. */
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
    return Objects.requireNonNull(counts.get(value)).count;
  }

  /** Whether each value's cells stand together, as a patient's rows tend to. */
  boolean isContiguous() {
    return (double) runs <= 1.1 * size();
  }

  /** Whether nearly each value goes with one label, as a patient does with an outcome. */
  boolean tellsTheLabel() {
    List<Cells> pure = counts.values().stream().filter(same -> same.oneLabel).toList();
    return pure.size() >= 0.95 * size()
        && pure.stream().map(same -> same.firstLabel).distinct().count() > 1;
  }
}
