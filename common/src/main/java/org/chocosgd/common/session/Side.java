package org.chocosgd.common.session;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.chocosgd.proto.WorkerStatus;

/**
 * The workers of a roll call who hold one model, up to the drift between neighbours. Normally that
 * is all of them. After a split there are several sides.
 *
 * @param step that of the furthest worker who trained in the side's latest group
 * @param drift how far from that step a worker's own model is still as good as any
 */
record Side(Ancestry ancestry, long step, long drift, List<WorkerStatus> workers) {
  private static final Comparator<Side> BY_STRENGTH =
      Comparator.<Side>comparingInt(side -> side.workers.size())
          .thenComparingLong(Side::step)
          .thenComparing(side -> side.running().stream().anyMatch(s -> !s.getAverage().isEmpty()))
          .thenComparing(side -> !side.running().isEmpty())
          .thenComparingInt(side -> -side.workers.get(0).getRank());

  /**
   * The side with the most workers; among equals, the one that is further. Empty if no worker has a
   * model or a checkpoint.
   */
  static Optional<Side> largest(List<WorkerStatus> all) {
    List<WorkerStatus> holders = all.stream().filter(s -> !ancestryOf(s).isEmpty()).toList();
    Map<Long, WorkerStatus> furthest = new TreeMap<>();
    holders.forEach(
        status ->
            furthest.merge(
                ancestryOf(status).latest(), status, (a, b) -> b.getStep() > a.getStep() ? b : a));
    long drift = holders.stream().mapToLong(WorkerStatus::getDrift).max().orElse(0);
    return furthest.values().stream().map(head -> around(head, holders, drift)).max(BY_STRENGTH);
  }

  private static Side around(WorkerStatus head, List<WorkerStatus> holders, long drift) {
    Ancestry ancestry = ancestryOf(head);
    // A group that has reached its final average has begun, even if it took no step.
    Set<Long> averaged =
        holders.stream()
            .filter(status -> !status.getAverage().isEmpty())
            .map(status -> ancestryOf(status).latest())
            .collect(Collectors.toSet());
    Set<Long> brokenUp =
        holders.stream()
            .filter(status -> neverBegan(status, head))
            .map(status -> ancestryOf(status).latest())
            .filter(group -> !averaged.contains(group))
            .collect(Collectors.toSet());
    List<WorkerStatus> workers =
        holders.stream()
            .filter(
                status -> {
                  long group = ancestryOf(status).latest();
                  return group == ancestry.latest()
                      || (brokenUp.contains(group)
                          && (neverBegan(status, head) || onlyRanAhead(status, head, drift)))
                      || (ancestry.includes(group) && follows(status, head, drift));
                })
            .toList();
    return new Side(ancestry, head.getStep(), drift, workers);
  }

  /**
   * Whether a worker that is still in an earlier group counts for the group that came of it. One
   * that died or chose to wait does, and so does one that was about to begin in it. One that was
   * left out while it ran has a model as good as that group's, and counts with those who were left
   * with it.
   */
  private static boolean follows(WorkerStatus status, WorkerStatus head, long drift) {
    long lead = status.getStep() - head.getStep();
    if (!status.getRunning() || status.getWaiting()) {
      return lead <= drift;
    }
    return Math.abs(lead) <= drift && !head.getAbsentList().contains(status.getRank());
  }

  /**
   * Whether a worker left the head's group for one that broke up before it had done anything. The
   * head may have done the same, so any group counts in which its model was what it is now.
   */
  private static boolean neverBegan(WorkerStatus status, WorkerStatus head) {
    return status.getRunning()
        && status.getAverage().isEmpty()
        && head.getLineage().getGroupsList().stream()
            .filter(group -> ancestryOf(head).isUnchangedSince(group, head.getStep()))
            .anyMatch(group -> ancestryOf(status).isUnchangedSince(group, status.getStep()));
  }

  /** Whether a worker of such a group took no more than the steps that need no neighbour. */
  private static boolean onlyRanAhead(WorkerStatus status, WorkerStatus head, long drift) {
    return status.getRunning() && Math.abs(status.getStep() - head.getStep()) <= drift;
  }

  /** Those who can go on from what they have in memory. */
  List<WorkerStatus> running() {
    return workers.stream().filter(s -> s.getRunning() && step - s.getStep() <= drift).toList();
  }

  private static Ancestry ancestryOf(WorkerStatus status) {
    return new Ancestry(status.getLineage());
  }
}
