package org.chocosgd.common.rule;

import java.util.OptionalDouble;
import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.topology.Graph;
import org.jspecify.annotations.Nullable;

/**
 * CHOCO-SGD: Algorithms 1 and 2 of Koloskova, Lin, Stich and Jaggi (2020).
 *
 * <pre>
 *   x += γ·p                                p = Σ_j w_ij (x̂_j − x̂_i), the pull
 *   q_i = Q(x − x̂_i), sent to neighbours    x̂_i, the public copy    ┐ while the gradient
 *   x̂_i += q_i;  p += Σ_j w_ij (q_j − q_i)                          ┘ at x is computed
 *   x −= lr·direction
 * </pre>
 *
 * <p>It leaves the paper in two ways. x̂ starts at the common x0 rather than at zero, which costs
 * no message. And it keeps p rather than the neighbours' copies or their sum: three vectors at any
 * degree, and a small difference whose rounding barely moves the network's average.
 */
final class Choco implements UpdateRule {
  /** γ over δ under {@code auto}. At 1.5, top:0.01 collapses. */
  private static final double AUTO_GAMMA = 0.7;

  /** Under a smaller δ, half the rate gained up to 1.4 points, and never lost. */
  private static final double HARDLY_MIXING = 0.02;

  static final Algorithm ALGORITHM =
      new Algorithm(
          "choco",
          Compressors.ELEMENTWISE,
          Trait.OVERLAPS,
          Trait.SURVIVES_LOSS,
          Trait.LOCAL_STEPS) {
        @Override
        UpdateRule create(RuleContext context) {
          return new Choco(context);
        }

        @Override
        public OptionalDouble gamma(@Nullable Double given, Compressor compressor, int size) {
          return OptionalDouble.of(ConsensusStepSize.of(given, AUTO_GAMMA, compressor, size));
        }

        /** Where workers hardly mix, their steps part them faster than gossip joins them. */
        @Override
        public double defaultRate(double models, Compressor compressor, int workers) {
          boolean hardlyMixing =
              workers > 1
                  && compressor.isBuiltIn()
                  && compressor.delta(Compressor.USUAL_TENSOR) < HARDLY_MIXING;
          return hardlyMixing ? models / 2 : models;
        }
      };

  private final Neighbours neighbours;
  private final Codec codec;
  private final ConsensusStepSize gamma;
  private final float[] x;
  private final float[] publicCopy;
  private final float[] pull;
  private final Message own = new Message();

  private Choco(RuleContext context) {
    neighbours = new Neighbours(context);
    codec = context.codec();
    gamma = new ConsensusStepSize(context, AUTO_GAMMA);
    x = context.parameters();
    publicCopy = context.state().shared("public copy", x.clone());
    pull = context.ownVector("pull");
  }

  @Override
  public void before(long step) {
    gamma.addScaled(pull, x);
  }

  @Override
  public void beside(long step) {
    codec.encodeDifference(x, publicCopy, neighbours.rank(), step, own);
    codec.applyRound(neighbours.exchange(step, own), publicCopy, pull);
  }

  /**
   * A lost neighbour's share of p cannot be taken out again, so p is summed anew from the x̂. They
   * must stay as they are, and a returning worker takes a neighbour's with its model. Were x̂ set
   * to x, p would jump in the few weights where x has swung far from x̂, sign would follow those
   * too slowly, and the swings would grow until training diverges.
   */
  @Override
  public void rewire(Graph graph) {

    neighbours.rewire(graph);
    neighbours.sumDifferences(publicCopy, pull);
  }

  @Override
  public int maxMessageLength() {
    return codec.maxLength();
  }
}
