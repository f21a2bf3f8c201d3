package org.chocosgd.common;

import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What people call the workers: by their sites' names, or else by their ranks.
 *
 * @param names in rank order; empty where the workers have none
 */
public record SiteNames(List<String> names) {
  public static final SiteNames NONE = new SiteNames(List.of());

  public static SiteNames of(@Nullable List<String> names) {
    return names == null ? NONE : new SiteNames(names);
  }

  /** How a sentence calls a worker: "bern", or "worker 2" where it has no name. */
  public String worker(int rank) {
    return isNamed(rank) ? names.get(rank) : "worker " + rank;
  }

  /** The same for several: "basel, bern", or "workers 1, 2". */
  public String workers(List<Integer> ranks, String separator) {
    if (ranks.stream().allMatch(this::isNamed)) {
      return ranks.stream().map(names::get).collect(Collectors.joining(separator));
    }
    return (ranks.size() == 1 ? "worker " : "workers ")
        + ranks.stream().map(String::valueOf).collect(Collectors.joining(separator));
  }

  private boolean isNamed(int rank) {
    return rank >= 0 && rank < names.size();
  }
}
