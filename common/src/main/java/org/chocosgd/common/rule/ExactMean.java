package org.chocosgd.common.rule;

import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.collective.RingSum;
import org.chocosgd.common.collective.TreeSum;
import org.chocosgd.common.topology.Graph;

/** The mean of floats, summed around a ring, or over a tree where the graph has no ring. */
final class ExactMean implements Mean {
  private final RuleContext context;
  private Consumer<float[]> route;
  private int workers;

  ExactMean(RuleContext context) {
    this.context = context;
    rewire(context.graph());
  }

  /** How many times a worker sends the vector in one sum. */
  static double vectorsSent(Graph graph, int rank) {
    return RingSum.order(graph, rank)
        .map(ring -> 2.0 * (ring.length - 1) / ring.length)
        .orElseGet(() -> (double) TreeSum.load(graph, rank));
  }

  /** Replaces the values with their sum, and returns the number of workers that it covers. */
  int sum(float[] values) {
    route.accept(values);
    return workers;
  }

  @Override
  public void take(float[] values, long step) {
    float share = 1f / sum(values);
    for (int i = 0; i < values.length; i++) {
      values[i] *= share;
    }
  }

  @Override
  public void rewire(Graph graph) {
    int rank = context.rank();
    int length = context.layout().size();
    workers = graph.component(rank).length;
    Optional<int[]> ring = RingSum.order(graph, rank);
    route =
        ring.isPresent()
            ? new RingSum(rank, ring.get(), length, context.transport())::sum
            : new TreeSum(graph, rank, length, context.transport())::sum;
  }

  @Override
  public int maxMessageLength() {
    return RingSum.maxMessageLength(context.layout().size());
  }
}
