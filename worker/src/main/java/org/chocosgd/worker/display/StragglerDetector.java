package org.chocosgd.worker.display;

import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.SiteNames;
import org.chocosgd.worker.metrics.MetricsLine;

/** Tells from the workers' lines of metrics who holds the others up. */
final class StragglerDetector {
  /** A worker writes a line each second, however long its step takes. */
  private static final double SILENT_SECONDS = 5;

  /** Times the others' median time for a gradient. */
  private static final double SLOW = 1.5;

  private static final double WINDOW_SECONDS = 10;
  private static final int NAMED = 4;

  private record TimedLine(double at, MetricsLine line) {}

  private final Map<Integer, Deque<TimedLine>> recent = new TreeMap<>();

  void hear(int rank, MetricsLine line, double now) {
    Deque<TimedLine> lines = recent.computeIfAbsent(rank, unheard -> new ArrayDeque<>());
    lines.addLast(new TimedLine(now, line));
    while (lines.size() > 2 && lines.getFirst().at() < now - WINDOW_SECONDS) {
      lines.removeFirst();
    }
  }

  /** Such as "worker 2 lost, workers 3,5 slow"; empty if all is well. */
  String describe(Set<Integer> lost, SiteNames names) {
    List<Integer> present = recent.keySet().stream().filter(rank -> !lost.contains(rank)).toList();
    double newest = present.stream().mapToDouble(rank -> last(rank).at()).max().orElse(0);
    List<Integer> silent =
        present.stream()
            .filter(rank -> last(rank).line().step() != last(rank).line().totalSteps())
            .filter(rank -> newest - last(rank).at() > SILENT_SECONDS)
            .toList();
    List<Integer> others = present.stream().filter(rank -> !silent.contains(rank)).toList();
    return Stream.of(
            named(new TreeSet<>(lost), "lost", names),
            named(silent, "silent", names),
            named(slow(others), "slow", names))
        .filter(text -> !text.isEmpty())
        .collect(Collectors.joining(", "));
  }

  /**
   * A worker whose gradients hide behind the link's time holds nobody up, however long they take.
   */
  private List<Integer> slow(List<Integer> ranks) {
    double[] shares = ranks.stream().mapToDouble(this::computingShare).sorted().toArray();
    return ranks.stream()
        .filter(
            rank -> computingShare(rank) > Math.max(0.6, SLOW * shares[(shares.length - 1) / 2]))
        .toList();
  }

  private double computingShare(int rank) {
    MetricsLine first = Objects.requireNonNull(recent.get(rank)).getFirst().line();
    MetricsLine last = last(rank).line();
    double seconds = last.seconds() - first.seconds();
    return seconds < 2 ? 0 : (last.gradientSeconds() - first.gradientSeconds()) / seconds;
  }

  private TimedLine last(int rank) {
    return Objects.requireNonNull(recent.get(rank)).getLast();
  }

  private static String named(Collection<Integer> ranks, String state, SiteNames names) {
    if (ranks.size() > NAMED) {
      return ranks.size() + " workers " + state;
    }
    return ranks.isEmpty() ? "" : names.workers(List.copyOf(ranks), ",") + " " + state;
  }
}
