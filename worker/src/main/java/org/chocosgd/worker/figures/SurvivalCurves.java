package org.chocosgd.worker.figures;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.chocosgd.worker.data.Baseline;

/**
 * The curves of a survival model.
 *
 * @param minCount the fewest events in a step of a Kaplan–Meier curve
 */
record SurvivalCurves(List<FollowUp> rows, Baseline baseline, int minCount) {
  private static final int RISK_GROUPS = 3;
  private static final int MOST_CALIBRATION_GROUPS = 10;
  private static final int ROWS_PER_GROUP = 40;

  Curves curves() {
    int groups =
        (int) Math.max(2, Math.min(MOST_CALIBRATION_GROUPS, FollowUp.total(rows) / ROWS_PER_GROUP));
    return new Curves(
        null,
        null,
        null,
        null,
        byScore(groups).stream().map(this::calibration).toList(),
        Curves.decision(this::calledFrom),
        baseline.horizon(),
        byScore(RISK_GROUPS).stream().map(this::riskGroup).toList());
  }

  private double predicted(FollowUp row) {
    return 1 - baseline.survival(row.score());
  }

  private double observed(List<FollowUp> some) {
    return 1 - new KaplanMeier(some, true).at(baseline.horizon());
  }

  private List<Double> calibration(List<FollowUp> group) {
    double count = FollowUp.total(group);
    return List.of(
        Curves.rounded(
            group.stream().mapToDouble(row -> row.rows() * predicted(row)).sum() / count),
        Curves.rounded(observed(group)),
        count);
  }

  private double[] calledFrom(double threshold) {
    List<FollowUp> called = rows.stream().filter(row -> predicted(row) >= threshold).toList();
    double share = FollowUp.total(called) / FollowUp.total(rows);
    double risk = observed(called);
    return new double[] {share * risk, share * (1 - risk)};
  }

  private Curves.RiskGroup riskGroup(List<FollowUp> group) {
    KaplanMeier curve = new KaplanMeier(group, true);
    double count = FollowUp.total(group);
    List<List<Double>> points = new ArrayList<>(List.of(List.of(0.0, 1.0, count)));
    double drawn = 0;
    for (double time : baseline.times().subList(1, baseline.times().size())) {
      double events = count(group, row -> row.event() && row.time() <= time);
      double atRisk = count(group, row -> row.time() >= time);
      if ((events == drawn || events - drawn >= minCount) && atRisk >= minCount) {
        points.add(List.of(time, Curves.rounded(curve.at(time)), Math.rint(atRisk)));
        drawn = events;
      }
    }
    return new Curves.RiskGroup(
        Math.round(count), Math.round(count(group, FollowUp::event)), points);
  }

  private static double count(List<FollowUp> group, Predicate<FollowUp> which) {
    return group.stream().filter(which).mapToDouble(FollowUp::rows).sum();
  }

  /** At most so many groups of about equally many rows. Those with one score stay together. */
  private List<List<FollowUp>> byScore(int groups) {
    double total = FollowUp.total(rows);
    Map<Integer, List<FollowUp>> parts = new TreeMap<>();
    double below = 0;
    for (List<FollowUp> tied :
        rows.stream()
            .collect(Collectors.groupingBy(FollowUp::score, TreeMap::new, Collectors.toList()))
            .values()) {
      double count = FollowUp.total(tied);
      parts
          .computeIfAbsent(
              (int) ((below + count / 2) / total * groups), unseen -> new ArrayList<>())
          .addAll(tied);
      below += count;
    }
    return List.copyOf(parts.values());
  }
}
