package org.chocosgd.common.topology;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import java.util.Queue;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;

/** An undirected graph on the ranks 0 to n − 1, with its Metropolis mixing weights. */
public final class Graph {
  /** In {@link #parents}, a worker that no path reaches. */
  public static final int UNREACHED = -1;

  private final int[][] neighbours;

  private Graph(int[][] neighbours) {
    this.neighbours = neighbours;
  }

  public int size() {
    return neighbours.length;
  }

  /** In rank order. */
  public int[] neighbours(int rank) {
    return neighbours[rank].clone();
  }

  /**
   * w_ij = 1 / (1 + max(deg i, deg j)) for an edge. The 1 counts a worker's link to itself; without
   * it an even ring never converges.
   */
  public double weight(int i, int j) {
    return 1.0 / (1 + Math.max(neighbours[i].length, neighbours[j].length));
  }

  public int maxDegree() {
    return Arrays.stream(neighbours).mapToInt(row -> row.length).max().orElse(0);
  }

  public int edgeCount() {
    return Arrays.stream(neighbours).mapToInt(row -> row.length).sum() / 2;
  }

  /** Each worker's next hop on a shortest path to the root. The root is its own parent. */
  public int[] parents(int root) {
    int[] parents = new int[size()];
    Arrays.fill(parents, UNREACHED);
    parents[root] = root;
    Queue<Integer> frontier = new ArrayDeque<>();
    frontier.add(root);
    while (!frontier.isEmpty()) {
      int rank = frontier.remove();
      for (int neighbour : neighbours[rank]) {
        if (parents[neighbour] == UNREACHED) {
          parents[neighbour] = rank;
          frontier.add(neighbour);
        }
      }
    }
    return parents;
  }

  /** The workers that this one reaches, itself included, in rank order. */
  public int[] component(int rank) {
    int[] parents = parents(rank);
    return IntStream.range(0, size()).filter(other -> parents[other] != UNREACHED).toArray();
  }

  /** Of the workers that this one reaches, the first with the most edges. Its tree is low. */
  public int hub(int rank) {
    return Arrays.stream(component(rank))
        .reduce((a, b) -> neighbours[b].length > neighbours[a].length ? b : a)
        .orElseThrow();
  }

  /** The workers that this one reaches in their order around a ring, if they form just that. */
  public Optional<int[]> ring(int rank) {
    int[] order = component(rank);
    if (Arrays.stream(order).anyMatch(member -> neighbours[member].length != 2)) {
      return Optional.empty();
    }
    for (int i = 1; i < order.length; i++) {
      int[] beside = neighbours[order[i - 1]];
      order[i] = i > 1 && beside[0] == order[i - 2] ? beside[1] : beside[0];
    }
    return Optional.of(order);
  }

  public boolean links(int i, int j) {
    return Arrays.binarySearch(neighbours[i], j) >= 0;
  }

  /** The most edges on a shortest path between two workers that reach each other. */
  public int diameter() {
    int longest = 0;
    int[] queue = new int[size()];
    int[] distances = new int[size()];
    for (int root = 0; root < size(); root++) {
      Arrays.fill(distances, UNREACHED);
      distances[root] = 0;
      queue[0] = root;
      for (int head = 0, tail = 1; head < tail && tail < size(); head++) {
        for (int next : neighbours[queue[head]]) {
          if (distances[next] == UNREACHED) {
            distances[next] = distances[queue[head]] + 1;
            longest = Math.max(longest, distances[next]);
            queue[tail++] = next;
          }
        }
      }
    }
    return longest;
  }

  /** A hash of the edges, the same however they were listed. */
  public String fingerprint() {
    long hash = size();
    for (int i = 0; i < size(); i++) {
      for (int j : neighbours[i]) {
        hash = SeededRandom.key(hash, (long) i << 32 | j);
      }
    }
    return String.format("%012x", hash >>> 16);
  }

  /** Collects edges. A repeated edge counts once, and a self-link not at all. */
  public static final class Builder {
    private final BitSet[] rows;

    public Builder(int size) {
      rows = new BitSet[size];
      Arrays.setAll(rows, unused -> new BitSet());
    }

    public void link(int i, int j) {
      if (i != j) {
        rows[i].set(j);
        rows[j].set(i);
      }
    }

    public Graph build() {
      return new Graph(
          Arrays.stream(rows).map(row -> row.stream().toArray()).toArray(int[][]::new));
    }
  }
}
