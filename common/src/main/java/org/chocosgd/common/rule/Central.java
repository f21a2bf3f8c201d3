package org.chocosgd.common.rule;

import java.util.Optional;
import org.chocosgd.common.collective.StarSum;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Kernels;

/**
 * Synchronous SGD, x −= lr·mean(direction), with worker 0 as a parameter server that trains too.
 */
final class Central implements UpdateRule {
  static final Algorithm ALGORITHM =
      new Algorithm("central", Compressors.EXACT) {
        @Override
        UpdateRule create(RuleContext context) {
          return new Central(context);
        }

        @Override
        Optional<String> ownTopology() {
          return Optional.of("star");
        }

        @Override
        public double roundMs(Graph graph, int parameters, double sendingMs, double delayMs) {
          return StarSum.timeMs(graph.size(), parameters, sendingMs, delayMs);
        }
      };

  private final int workers;
  private final StarSum star;

  private Central(RuleContext context) {
    workers = context.graph().size();
    star = new StarSum(context.rank(), workers, context.layout().size(), context.transport());
  }

  @Override
  public void update(LocalModel model, long step, float lr) {
    float[] sum = model.direction();
    star.sum(sum);
    Kernels.get().addScaled(-lr / workers, sum, model.parameters(), 0, sum.length);
  }

  @Override
  public int maxMessageLength() {
    return star.maxMessageLength();
  }
}
