package org.chocosgd.launcher.run;

import java.util.Arrays;

/** How often each worker has been restarted, of the times that it may be. */
final class RestartBudget {
  private final int[] used;
  private final int allowed;

  RestartBudget(int workers, int allowed) {
    this.used = new int[workers];
    this.allowed = allowed;
  }

  /** Counts a restart of one worker, if it has one left. */
  boolean take(int rank) {
    if (used[rank] == allowed) {
      return false;
    }
    used[rank]++;
    return true;
  }

  /** Counts a restart of every worker, if each has one left. */
  boolean takeAll() {
    if (!allowsAll()) {
      return false;
    }
    Arrays.setAll(used, rank -> used[rank] + 1);
    return true;
  }

  boolean allowsAll() {
    return mostUsed() < allowed;
  }

  int used(int rank) {
    return used[rank];
  }

  int mostUsed() {
    return Arrays.stream(used).max().orElseThrow();
  }
}
