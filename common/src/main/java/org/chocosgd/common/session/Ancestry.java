package org.chocosgd.common.session;

import org.chocosgd.proto.Lineage;

/**
 * The groups of workers that have trained a model, the latest first. Two models whose ancestries
 * have parted were trained on different sides of a split.
 */
record Ancestry(Lineage stored) {
  static final Ancestry NONE = new Ancestry(Lineage.getDefaultInstance());

  /** A model that parted longer ago than this counts as unrelated. */
  static final int REMEMBERED = 64;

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
