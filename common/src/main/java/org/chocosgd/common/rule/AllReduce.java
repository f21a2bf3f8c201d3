package org.chocosgd.common.rule;

import java.util.Optional;
import org.chocosgd.common.collective.FloatSum;
import org.chocosgd.common.collective.RingSum;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Kernels;

/** Synchronous SGD, x −= lr·mean(direction), with the sum taken around a ring. */
final class AllReduce implements UpdateRule {
  static final Algorithm ALGORITHM =
      new Algorithm("allreduce", Compressors.EXACT) {
        @Override
        UpdateRule create(RuleContext context) {
          return new AllReduce(context);
        }

        @Override
        Optional<String> ownTopology() {
          return Optional.of("ring");
        }

        @Override
        public double vectorsSent(Graph graph, int rank) {
          return 2.0 * (graph.size() - 1) / graph.size();
        }

        @Override
        double roundMs(int workers, int parameters, double sendingMs, double delayMs) {
          return RingSum.timeMs(workers, parameters, sendingMs, delayMs);
        }
      };

  private final int workers;
  private final FloatSum ring;

  private AllReduce(RuleContext context) {
    workers = context.graph().size();
    ring = new RingSum(context.rank(), workers, context.layout().size(), context.transport());
  }

  @Override
  public void update(LocalModel model, long step, float lr) {
    float[] sum = model.direction();
    ring.sum(sum);
    Kernels.get().addScaled(-lr / workers, sum, model.parameters(), 0, sum.length);
  }

  @Override
  public int maxMessageLength() {
    return ring.maxMessageLength();
  }
}
