package org.chocosgd.common.membership;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Queue;
import java.util.stream.IntStream;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.proto.Roster;
import org.jspecify.annotations.Nullable;

/**
 * Who is in the run: a counter for each worker, which is odd while that worker is lost. Counters
 * only rise and views merge by the maximum, so workers that pass on what they know end with the
 * same view, in any order and without a vote.
 */
public final class View {
  private static final int MAX_COUNTER = 1 << 30;

  private final int[] counters;

  private View(int[] counters) {
    this.counters = counters;
  }

  /** The view in which the first {@code listed} of so many workers are live. */
  static View first(int listed, int workers) {
    int[] counters = new int[workers];
    Arrays.fill(counters, listed, workers, 1);
    return new View(counters);
  }

  /**
   * Reads a view from the wire.
   *
   * @throws IllegalArgumentException if it does not describe so many workers
   */
  public static View of(Roster roster, int workers) {
    int[] counters = new int[workers];
    roster
        .getCountersMap()
        .forEach(
            (rank, counter) -> {
              if (rank < 0 || rank >= workers || counter < 0 || counter > MAX_COUNTER) {
                throw new IllegalArgumentException("a roster that is out of range");
              }
              counters[rank] = counter;
            });
    return new View(counters);
  }

  public Roster roster() {
    Roster.Builder roster = Roster.newBuilder();
    ranks()
        .filter(rank -> counters[rank] > 0)
        .forEach(rank -> roster.putCounters(rank, counters[rank]));
    return roster.build();
  }

  public boolean isLive(int rank) {
    return counters[rank] % 2 == 0;
  }

  public List<Integer> live() {
    return ranks().filter(this::isLive).boxed().toList();
  }

  public List<Integer> lost() {
    return lostBelow(counters.length);
  }

  public List<Integer> lostBelow(int limit) {
    return IntStream.range(0, limit).filter(rank -> !isLive(rank)).boxed().toList();
  }

  public View merge(View other) {
    return new View(ranks().map(rank -> Math.max(counters[rank], other.counters[rank])).toArray());
  }

  public View without(int rank) {
    return isLive(rank) ? raised(rank) : this;
  }

  public View with(int rank) {
    return isLive(rank) ? this : raised(rank);
  }

  /**
   * The graph of the live workers, in which the lost have no edge. Those around a patch of lost
   * workers link up in a chain, in rank order, so it stays connected and a ring closes again. Its
   * Metropolis weights are symmetric and doubly stochastic, as those of any graph.
   */
  Graph graph(Graph whole) {
    Graph.Builder graph = new Graph.Builder(counters.length);
    BitSet visited = new BitSet();
    for (int rank = 0; rank < counters.length; rank++) {
      if (isLive(rank)) {
        for (int peer : whole.neighbours(rank)) {
          if (isLive(peer)) {
            graph.link(rank, peer);
          }
        }
      } else if (!visited.get(rank)) {
        int[] rim = rim(whole, rank, visited);
        for (int i = 1; i < rim.length; i++) {
          graph.link(rim[i - 1], rim[i]);
        }
      }
    }
    return graph.build();
  }

  /** The live workers around the patch of lost ones that holds {@code start}. */
  private int[] rim(Graph whole, int start, BitSet visited) {
    BitSet rim = new BitSet();
    Queue<Integer> patch = new ArrayDeque<>(List.of(start));
    visited.set(start);
    while (!patch.isEmpty()) {
      for (int peer : whole.neighbours(patch.remove())) {
        if (isLive(peer)) {
          rim.set(peer);
        } else if (!visited.get(peer)) {
          visited.set(peer);
          patch.add(peer);
        }
      }
    }
    return rim.stream().toArray();
  }

  private View raised(int rank) {
    int[] raised = counters.clone();
    raised[rank]++;
    return new View(raised);
  }

  private IntStream ranks() {
    return IntStream.range(0, counters.length);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof View view && Arrays.equals(counters, view.counters);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(counters);
  }

  @Override
  public String toString() {
    return Arrays.toString(counters);
  }
}
