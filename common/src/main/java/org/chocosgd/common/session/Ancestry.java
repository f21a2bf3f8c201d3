package org.chocosgd.common.session;

import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Lineage;

/**
 * The groups of workers that have trained a model, the latest first. Two models whose ancestries
 * have parted were trained on different sides of a split.
 */
record Ancestry(Lineage stored) {
  static final Ancestry NONE = new Ancestry(Lineage.getDefaultInstance());

  /** A model that parted longer ago than this counts as unrelated. */
  private static final int REMEMBERED = 64;

  /** Stands for all groups of a release whose checkpoints did not name them. */
  private static final Ancestry UNNAMED = NONE.then(0, 0);

  static Ancestry of(Checkpoint head) {
    Ancestry stored = new Ancestry(head.getLineage());
    return stored.isEmpty() || !stored.isWellFormed() ? UNNAMED : stored;
  }

  boolean isWellFormed() {
    return stored.getGroupsCount() == stored.getFirstStepsCount()
        && stored.getGroupsCount() <= REMEMBERED;
  }

  boolean isEmpty() {
    return stored.getGroupsCount() == 0;
  }

  long latest() {
    return stored.getGroups(0);
  }

  boolean includes(long group) {
    return stored.getGroupsList().contains(group);
  }

  /** Whether a checkpoint that this group wrote at this step can be on the way to this model. */
  boolean mayInclude(long group, long step) {
    return includes(group)
        || (stored.getGroupsCount() == REMEMBERED && step <= stored.getFirstSteps(REMEMBERED - 1));
  }

  /** Whether this model, now at {@code step}, has not been trained since it was in that group. */
  boolean isUnchangedSince(long group, long step) {
    int later = stored.getGroupsList().indexOf(group);
    return later >= 0
        && stored.getFirstStepsList().subList(0, later).stream().allMatch(first -> first == step);
  }

  Ancestry then(long group, long firstStep) {
    int kept = Math.min(REMEMBERED - 1, stored.getGroupsCount());
    return new Ancestry(
        Lineage.newBuilder()
            .addGroups(group)
            .addFirstSteps(firstStep)
            .addAllGroups(stored.getGroupsList().subList(0, kept))
            .addAllFirstSteps(stored.getFirstStepsList().subList(0, kept))
            .build());
  }

  /** The step at which this model, now at {@code step}, parted from the other. */
  long partedFrom(Ancestry other, long step) {
    long parted = step;
    for (int i = 0; i < stored.getGroupsCount(); i++) {
      int shared = other.stored.getGroupsList().indexOf(stored.getGroups(i));
      if (shared >= 0) {
        return i == 0 && shared > 0
            ? Math.min(step, other.stored.getFirstSteps(shared - 1))
            : parted;
      }
      parted = Math.min(parted, stored.getFirstSteps(i));
    }
    return parted;
  }
}
