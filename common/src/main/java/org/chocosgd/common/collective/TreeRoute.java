package org.chocosgd.common.collective;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.chocosgd.common.topology.Graph;

/** Up and down a breadth-first tree from the worker with the most edges. Every graph has one. */
final class TreeRoute extends Route {
  private final int root;
  private final int[] parents;
  private final int[] degrees;
  private int height;

  TreeRoute(Graph graph, int[] members) {
    super("tree", members);
    root = graph.hub(members[0]);
    parents = graph.parents(root);
    degrees = new int[graph.size()];
    for (int rank : members) {
      int depth = 0;
      for (int above = rank; above != root; above = parents[above]) {
        depth++;
      }
      height = Math.max(height, depth);
      if (rank != root) {
        degrees[rank]++;
        degrees[parents[rank]]++;
      }
    }
  }

  @Override
  public int hops() {
    return 2 * height;
  }

  @Override
  public double load() {
    return messages();
  }

  @Override
  public double load(int rank) {
    return degrees[rank];
  }

  @Override
  int messages() {
    return Arrays.stream(degrees).max().orElseThrow();
  }

  @Override
  List<Operation> operations(int rank, int length) {
    int[] children =
        Arrays.stream(members).filter(other -> other != rank && parents[other] == rank).toArray();
    int[] parent = rank == root ? new int[0] : new int[] {parents[rank]};
    List<Operation> up = new ArrayList<>();
    List<Operation> down = new ArrayList<>();
    for (int from = 0; from < length; from += PIECE) {
      int count = Math.min(PIECE, length - from);
      up.add(new Operation(Action.ADD, from, count, children));
      up.add(new Operation(Action.SEND, from, count, parent));
      down.add(new Operation(Action.REPLACE, from, count, parent));
      down.add(new Operation(Action.SEND, from, count, children));
    }
    up.addAll(down);
    return up;
  }
}
