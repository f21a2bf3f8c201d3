package org.chocosgd.common.session;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.chocosgd.proto.WorkerStatus;

/**
 * The workers of a roll call who hold one model, up to the drift between neighbours. Normally that
 * is all of them. After a split there are several sides.
 *
 * <p>A worker belongs to the latest group that it has joined and that some worker knows to have
 * begun. While it is not training, it also counts for the groups that went on from there.
 *
 * <p>A group begins only when all its workers have joined it, as in a two-phase commit. So wherever
 * a change of workers breaks that off, they all belong to the new group or all to their old ones.
 *
 * @param step the furthest that a worker of the side's group has committed
 * @param drift how far from that step a worker's own model is still as good as any
 */
record Side(Ancestry ancestry, long step, long drift, List<WorkerStatus> workers) {
  private static final Comparator<Side> BY_STRENGTH =
      Comparator.<Side>comparingInt(side -> side.workers.size())
          .thenComparingLong(Side::step)
          .thenComparing(side -> side.running().stream().anyMatch(s -> !s.getAverage().isEmpty()))
          .thenComparing(side -> !side.running().isEmpty())
          .thenComparingInt(side -> -side.workers.get(0).getRank());

  /** A worker, and the group that it belongs to. */
  private record Member(WorkerStatus status, long group) {
    boolean countsFor(Ancestry side, long furthestStep) {
      boolean training = status.getRunning() && !status.getWaiting();
      return group == side.latest()
          || (!training && side.includes(group) && status.getStep() <= furthestStep);
    }
  }

  /**
   * The side with the most workers; among equals, the one that is further. Empty if no worker knows
   * of a group that has begun.
   */
  static Optional<Side> largest(List<WorkerStatus> all) {
    Map<Long, Ancestry> begun = new TreeMap<>();
    for (WorkerStatus status : all) {
      Ancestry ancestry = new Ancestry(status.getLineage());
      if (!ancestry.isEmpty()) {
        begun.putIfAbsent(ancestry.latest(), ancestry);
      }
    }
    List<Member> members = all.stream().flatMap(s -> member(s, begun).stream()).toList();
    long drift = all.stream().mapToLong(WorkerStatus::getDrift).max().orElse(0);
    return members.stream()
        .map(Member::group)
        .distinct()
        .map(begun::get)
        .map(ancestry -> of(ancestry, members, drift))
        .max(BY_STRENGTH);
  }

  private static Optional<Member> member(WorkerStatus status, Map<Long, Ancestry> begun) {
    return Stream.concat(
            status.getJoinedList().stream(), status.getLineage().getGroupsList().stream())
        .filter(begun::containsKey)
        .findFirst()
        .map(group -> new Member(status, group));
  }

  private static Side of(Ancestry ancestry, List<Member> members, long drift) {
    long step =
        members.stream()
            .filter(member -> member.group() == ancestry.latest())
            .mapToLong(member -> member.status().getStep())
            .max()
            .orElseThrow();
    List<WorkerStatus> workers =
        members.stream()
            .filter(member -> member.countsFor(ancestry, step + drift))
            .map(Member::status)
            .toList();
    return new Side(ancestry, step, drift, workers);
  }

  /** Those who can go on from what they have in memory. */
  List<WorkerStatus> running() {
    return workers.stream().filter(s -> s.getRunning() && step - s.getStep() <= drift).toList();
  }
}
