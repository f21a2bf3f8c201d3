package org.chocosgd.common.session;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.membership.Group;
import org.chocosgd.proto.WorkerStatus;

/**
 * Where the workers of a group go on. It is a function of the roll call, so all decide alike.
 *
 * @param donor the lowest rank that has the state of {@code step}
 * @param behind those that take their model from a neighbour
 * @param outvoted those of them whose own model was on a smaller side
 * @param ancestry of the model from which they go on
 * @param drift the most steps by which the workers who hold that model differ
 */
record Regrouping(
    Kind kind,
    long step,
    int donor,
    Set<Integer> behind,
    Set<Integer> outvoted,
    Ancestry ancestry,
    long drift) {

  enum Kind {
    /** From the start or from checkpoints, bit for bit as in a run that never stopped. */
    EXACT,
    /** From checkpoints that do not fit together exactly, so the edges start anew. */
    RESTORED,
    /** From what the workers have in memory; the edges start anew. */
    RUNNING,
    /** The steps are done, and the final average is next. */
    TRAINED,
    /** The donor has the final average. */
    AVERAGED
  }

  /**
   * Decides for one group.
   *
   * @param all in rank order
   * @param whole whether the group is the one that the run began with
   * @param drift the most steps by which the workers of this group differ
   */
  static Regrouping of(List<WorkerStatus> all, boolean whole, long drift) {
    Optional<Side> largest = Side.largest(all);
    if (largest.isEmpty()) {
      return fromStart(all, whole);
    }
    Side side = largest.get();
    List<WorkerStatus> running = side.running();
    if (running.isEmpty()) {
      return fromCheckpoints(all, side, whole, drift);
    }
    Optional<WorkerStatus> averaged =
        running.stream().filter(status -> !status.getAverage().isEmpty()).findFirst();
    if (averaged.isPresent()) {
      WorkerStatus donor = averaged.get();
      return on(side, Kind.AVERAGED, donor.getStep(), donor, all, running::contains);
    }
    WorkerStatus donor = Collections.max(running, Comparator.comparingLong(WorkerStatus::getStep));
    Kind kind = running.stream().anyMatch(WorkerStatus::getTrained) ? Kind.TRAINED : Kind.RUNNING;
    return on(side, kind, donor.getStep(), donor, all, running::contains);
  }

  /** Whether no worker goes on from its memory, so that they begin at 0 or at a checkpoint. */
  boolean restores() {
    return kind == Kind.EXACT || kind == Kind.RESTORED;
  }

  boolean startsOver() {
    return restores() && step == 0;
  }

  boolean isTrained() {
    return kind == Kind.TRAINED || kind == Kind.AVERAGED;
  }

  /**
   * Where a worker stands once it holds the state from which the group goes on. If that is still
   * its own model, it remembers the groups that it joined before: one of them may yet prove to have
   * begun.
   */
  Position join(RollCall call, int rank, Group group) {
    List<Long> earlier =
        restores() || behind.contains(rank) ? List.of() : call.of(rank).getJoinedList();
    List<Long> joined =
        Stream.concat(Stream.of(call.groupId()), earlier.stream())
            .limit(Ancestry.REMEMBERED)
            .toList();
    return new Position(step, isTrained(), ancestry, joined, group, drift);
  }

  private static Regrouping fromStart(List<WorkerStatus> all, boolean whole) {
    Kind kind = whole ? Kind.EXACT : Kind.RESTORED;
    return new Regrouping(kind, 0, all.get(0).getRank(), Set.of(), Set.of(), Ancestry.NONE, 0);
  }

  /**
   * A run that was killed while its workers wrote, or that lost one file, goes back to the
   * checkpoint before, which all have, and repeats exactly. It never goes back further for the sake
   * of that.
   */
  private static Regrouping fromCheckpoints(
      List<WorkerStatus> all, Side side, boolean whole, long drift) {
    List<WorkerStatus.Saved> held =
        side.workers().stream()
            .flatMap(status -> status.getCheckpointsList().stream())
            .filter(saved -> saved.getStep() <= side.step() && isOf(side, saved))
            .sorted(Comparator.comparingLong(WorkerStatus.Saved::getStep).reversed())
            .toList();
    if (held.isEmpty()) {
      throw new RunFailedException("a neighbour's account of its checkpoints does not add up");
    }
    WorkerStatus.Saved newest = held.get(0);
    if (whole && newest.getUnbroken()) {
      for (WorkerStatus.Saved saved : held) {
        if (saved.getUnbroken()
            && all.stream().allMatch(status -> status.getCheckpointsList().contains(saved))) {
          return on(side, Kind.EXACT, saved.getStep(), all.get(0), all, any -> true);
        }
        if (newest.getStep() - saved.getStep() > drift) {
          return fromNewest(all, side, newest.getStep());
        }
      }
      if (all.stream().anyMatch(WorkerStatus::getUnsaved)
          && all.stream().allMatch(s -> s.getUnsaved() || s.getCheckpointsCount() > 0)) {
        return fromStart(all, true);
      }
    }
    return fromNewest(all, side, newest.getStep());
  }

  private static Regrouping fromNewest(List<WorkerStatus> all, Side side, long step) {
    Predicate<WorkerStatus> holds =
        status ->
            side.workers().contains(status)
                && status.getCheckpointsList().stream()
                    .anyMatch(saved -> saved.getStep() == step && isOf(side, saved));
    WorkerStatus donor = all.stream().filter(holds).findFirst().orElseThrow();
    return on(side, Kind.RESTORED, step, donor, all, holds);
  }

  private static boolean isOf(Side side, WorkerStatus.Saved saved) {
    return side.ancestry().mayInclude(saved.getGroup(), saved.getStep());
  }

  private static Regrouping on(
      Side side,
      Kind kind,
      long step,
      WorkerStatus donor,
      List<WorkerStatus> all,
      Predicate<WorkerStatus> keepsModel) {
    Set<Integer> behind = new TreeSet<>();
    Set<Integer> outvoted = new TreeSet<>();
    for (WorkerStatus status : all) {
      if (!keepsModel.test(status)) {
        behind.add(status.getRank());
        if (status.getLineage().getGroupsCount() > 0 && !side.workers().contains(status)) {
          outvoted.add(status.getRank());
        }
      }
    }
    return new Regrouping(
        kind, step, donor.getRank(), behind, outvoted, side.ancestry(), side.drift());
  }
}
