package org.chocosgd.common.rule;

import org.chocosgd.common.collective.RingSum;
import org.chocosgd.common.topology.Graph;

/** The mean of floats, summed around a ring. */
final class ExactMean implements Mean {
  private final RuleContext context;
  private RingSum ring;
  private int workers;

  ExactMean(RuleContext context) {
    this.context = context;
    rewire(context.graph());
  }

  /** Replaces the values with their sum, and returns the number of workers that it covers. */
  int sum(float[] values) {
    ring.sum(values);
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
    int[] members = graph.component(context.rank());
    workers = members.length;
    ring = new RingSum(context.rank(), members, context.layout().size(), context.transport());
  }

  @Override
  public int maxMessageLength() {
    return RingSum.maxMessageLength(context.layout().size());
  }
}
