package org.chocosgd.worker.settings;

/** Where a run's workers are. Some defaults follow from that. */
public enum Spread {
  /** Started together on one machine, so a path names the same file for all. */
  ONE_MACHINE,
  /** Started by hand, by a scheduler or over SSH, so a path may name another file for each. */
  MACHINES,
  /** Under {@code --sites}: each has an administrator and a key of its own. */
  SITES
}
