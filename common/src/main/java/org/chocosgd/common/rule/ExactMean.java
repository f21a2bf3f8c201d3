package org.chocosgd.common.rule;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.collective.RingSum;
import org.chocosgd.common.collective.TreeSum;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.topology.Graph;

/** The mean of floats, summed around a ring, or over a tree where the graph has no ring. */
final class ExactMean implements Mean {
  private final RuleContext context;
  private final Map<Integer, Consumer<float[]>> routesByLength = new HashMap<>();
  private final Transport transport;
  private Graph graph;
  private int workers;

  ExactMean(RuleContext context) {
    this.context = context;
    transport = context.transport();
    rewire(context.graph());
  }

  /** How many times a worker sends the vector in one sum. */
  static double vectorsSent(Graph graph, int rank) {
    return RingSum.order(graph, rank)
        .map(ring -> 2.0 * (ring.length - 1) / ring.length)
        .orElseGet(() -> (double) TreeSum.load(graph, rank));
  }

  /** Replaces the first so many values with their sum, and returns the workers that it covers. */
  int sum(float[] values, int length) {
    routesByLength.computeIfAbsent(length, this::route).accept(values);
    return workers;
  }

  @Override
  public void take(float[] values, Fragment fragment, long step) {
    int size = fragment.size();
    float share = 1f / sum(values, size);
    for (int i = 0; i < size; i++) {
      values[i] *= share;
    }
  }

  @Override
  public void rewire(Graph next) {
    graph = next;
    workers = next.component(context.rank()).length;
    routesByLength.clear();
  }

  private Consumer<float[]> route(int length) {
    int rank = context.rank();
    Optional<int[]> ring = RingSum.order(graph, rank);
    return ring.isPresent()
        ? new RingSum(rank, ring.get(), length, transport)::sum
        : new TreeSum(graph, rank, length, transport)::sum;
  }

  @Override
  public int maxMessageLength() {
    return RingSum.maxMessageLength(context.layout().size());
  }
}
