package org.chocosgd.worker.figures;

import java.util.Comparator;
import java.util.List;

/**
 * Rows that were followed for one time and have one score.
 *
 * @param score the logarithm of their predicted risk
 * @param rows 1 for a site's own row; any number for a cell of the pooled table
 */
record FollowUp(double time, boolean event, double score, double rows) {
  /** A row without an event is known to have outlived the events at its time. */
  static final Comparator<FollowUp> BY_TIME =
      Comparator.comparingDouble(FollowUp::time).thenComparing(row -> !row.event);

  static double total(List<FollowUp> some) {
    return some.stream().mapToDouble(FollowUp::rows).sum();
  }
}
