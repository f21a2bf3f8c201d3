package org.chocosgd.common.rule;

import java.util.Optional;
import org.chocosgd.common.collective.RingSum;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;

/**
 * Synchronous SGD, x −= lr·mean(direction), with the sum taken around a ring. SGD is linear, so
 * each worker keeps a momentum of its own. AdamW goes through {@link OneModel}.
 */
final class AllReduce implements UpdateRule {
  static final Algorithm ALGORITHM =
      new Algorithm(
          "allreduce",
          Compressors.EXACT,
          Trait.ONE_MODEL,
          Trait.ONLY_SUMS,
          Trait.LOCAL_STEPS,
          Trait.SURVIVES_LOSS) {
        @Override
        UpdateRule create(RuleContext context) {
          // A momentum of its own would carry a worker's values from one masked sum into the next,
          // or into a phase with another rule.
          return context.model().hasLinearOptimizer()
                  && !context.sums().areMasked()
                  && !context.method().isScheduled()
              ? new AllReduce(context)
              : new OneModel(context, mean(context));
        }

        @Override
        Mean mean(RuleContext context) {
          return context.sums().areMasked() ? new FixedPointMean(context) : new ExactMean(context);
        }

        @Override
        public double bytesPerVector(Compressor compressor, Layout layout) {
          return (double) Float.BYTES * layout.size();
        }

        @Override
        Optional<String> ownTopology() {
          return Optional.of("ring");
        }

        @Override
        public double vectorsSent(Graph graph, int rank) {
          return ExactMean.vectorsSent(graph, rank);
        }

        @Override
        public double roundMs(Graph graph, int parameters, double sendingMs, double delayMs) {
          return RingSum.timeMs(graph.size(), parameters, sendingMs, delayMs);
        }
      };

  private final ExactMean ring;

  private AllReduce(RuleContext context) {
    ring = new ExactMean(context);
    context.state().keepIdentical(context.parameters());
  }

  @Override
  public void update(LocalModel model, long step, float lr) {
    float[] sum = model.direction();
    int workers = ring.sum(sum, sum.length);
    Kernels.get().addScaled(-lr / workers, sum, model.parameters(), 0, sum.length);
  }

  @Override
  public boolean finish() {
    return true;
  }

  @Override
  public void rewire(Graph graph) {
    ring.rewire(graph);
  }

  @Override
  public int maxMessageLength() {
    return ring.maxMessageLength();
  }
}
