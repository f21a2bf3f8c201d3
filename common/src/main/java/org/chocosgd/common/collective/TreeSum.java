package org.chocosgd.common.collective;

import java.util.Arrays;
import org.chocosgd.common.exchange.Floats;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.topology.Graph;

/** A sum of floats up and down a breadth-first tree, for a graph that has no ring. */
public final class TreeSum {
  private final Transport transport;

  /** Empty at the root. */
  private final int[] parent;

  private final int[] children;
  private final Pieces pieces;
  private final float[] incoming;
  private final Message out = new Message();

  public TreeSum(Graph graph, int rank, int length, Transport transport) {
    this.transport = transport;
    int[] parents = graph.parents(graph.hub(rank));
    parent = parents[rank] == rank ? new int[0] : new int[] {parents[rank]};
    children = Arrays.stream(graph.neighbours(rank)).filter(j -> parents[j] == rank).toArray();
    // A ring's longest pieces, so that the bound on messages holds when one replaces the other.
    pieces = Pieces.of(length, 2);
    incoming = new float[pieces.longest()];
  }

  /** How many times this worker sends the vector. */
  public static int load(Graph graph, int rank) {
    int[] parents = graph.parents(graph.hub(rank));
    return (int)
        Arrays.stream(graph.neighbours(rank))
            .filter(j -> parents[j] == rank || parents[rank] == j)
            .count();
  }

  /** Replaces the values with their sum over all workers. */
  public void sum(float[] values) {
    for (int piece = 0; piece < pieces.count(); piece++) {
      for (int child : children) {
        pieces.add(transport, child, piece, incoming, values);
      }
      transport.send(pieces.pack(values, piece, out), parent);
    }
    for (int piece = 0; piece < pieces.count(); piece++) {
      transport.send(
          parent.length == 0
              ? pieces.pack(values, piece, out)
              : Floats.receive(
                  transport, parent[0], values, pieces.from(piece), pieces.from(piece + 1)),
          children);
    }
  }
}
