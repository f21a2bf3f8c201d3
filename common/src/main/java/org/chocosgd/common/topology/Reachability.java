package org.chocosgd.common.topology;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/**
 * Which workers accept connections, and what follows from that for a graph.
 *
 * @param dialOnly the ranks that accept none
 */
public record Reachability(Set<Integer> dialOnly) {
  public static final Reachability ALL = new Reachability(Set.of());

  public Reachability {
    dialOnly = Collections.unmodifiableSortedSet(new TreeSet<>(dialOnly));
  }

  public boolean accepts(int rank) {
    return !dialOnly.contains(rank);
  }

  /** Whether the link of these two is the connection that {@code from} opens. */
  public boolean opens(int from, int to) {
    return accepts(to) && (from > to || !accepts(from));
  }

  /** The two ends of an edge that neither could open, if the graph has one. */
  public Optional<List<Integer>> impossibleEdge(Graph graph) {
    return dialOnly.stream()
        .flatMap(a -> dialOnly.stream().filter(b -> graph.links(a, b)).map(b -> List.of(a, b)))
        .findFirst();
  }

  /**
   * The graph itself if each edge has an end that accepts, and else one like it that does. A ring
   * changes its order where that is enough. Otherwise each end of an impossible edge links to the
   * accepting worker nearest to itself and to the one nearest to the other end, so every path
   * survives. Only where no worker accepts is the result not connected: it then has no edge.
   */
  public Graph rewire(Graph graph) {
    return impossibleEdge(graph)
        .map(
            edge ->
                graph
                    .ring(edge.get(0))
                    .flatMap(order -> alternate(order, graph.size()))
                    .orElseGet(() -> bypass(graph)))
        .orElse(graph);
  }

  private Optional<Graph> alternate(int[] ring, int size) {
    int[] accepting = Arrays.stream(ring).filter(this::accepts).toArray();
    int[] dialling = Arrays.stream(ring).filter(rank -> !accepts(rank)).toArray();
    if (dialling.length > accepting.length) {
      return Optional.empty();
    }
    Graph.Builder edges = new Graph.Builder(size);
    for (int i = 0; i < accepting.length; i++) {
      int between = i < dialling.length ? dialling[i] : accepting[i];
      edges.link(accepting[i], between);
      edges.link(between, accepting[(i + 1) % accepting.length]);
    }
    return Optional.of(edges.build());
  }

  private Graph bypass(Graph graph) {
    int[] nearest = nearestAccepting(graph);
    Graph.Builder edges = new Graph.Builder(graph.size());
    for (int rank = 0; rank < graph.size(); rank++) {
      for (int peer : graph.neighbours(rank)) {
        if (accepts(rank) || accepts(peer)) {
          edges.link(rank, peer);
        } else if (nearest[rank] != Graph.UNREACHED) {
          edges.link(rank, nearest[rank]);
          edges.link(rank, nearest[peer]);
        }
      }
    }
    return edges.build();
  }

  private int[] nearestAccepting(Graph graph) {
    int[] nearest = new int[graph.size()];
    Arrays.setAll(nearest, rank -> accepts(rank) ? rank : Graph.UNREACHED);
    Queue<Integer> frontier = new ArrayDeque<>();
    IntStream.range(0, graph.size()).filter(this::accepts).forEach(frontier::add);
    while (!frontier.isEmpty()) {
      int rank = frontier.remove();
      for (int peer : graph.neighbours(rank)) {
        if (nearest[peer] == Graph.UNREACHED) {
          nearest[peer] = nearest[rank];
          frontier.add(peer);
        }
      }
    }
    return nearest;
  }
}
