package org.chocosgd.worker.figures;

import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** The share of some rows that go without an event until a time, or without being censored. */
final class KaplanMeier {
  private final NavigableMap<Double, Double> steps =
      new TreeMap<>(Map.of(Double.NEGATIVE_INFINITY, 1.0));

  /**
   * @param ofEvents false for the curve of the censoring
   */
  KaplanMeier(List<FollowUp> rows, boolean ofEvents) {
    double atRisk = FollowUp.total(rows);
    double share = 1;
    for (FollowUp row : rows.stream().sorted(FollowUp.BY_TIME).toList()) {
      if (row.event() == ofEvents) {
        share *= Math.max(0, 1 - row.rows() / atRisk);
        steps.put(row.time(), share);
      }
      atRisk -= row.rows();
    }
  }

  double at(double time) {
    return steps.floorEntry(time).getValue();
  }

  double before(double time) {
    return steps.lowerEntry(time).getValue();
  }
}
