package org.chocosgd.common.rule;

import java.util.Arrays;
import java.util.OptionalDouble;
import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.vector.Kernels;
import org.jspecify.annotations.Nullable;

/**
 * DeepSqueeze (Tang et al., 2019): gossip of the models themselves, with error feedback.
 *
 * <pre>
 *   x −= lr·direction
 *   q_i = Q(x − e);  e += q_i − x           e, what was sent in excess so far
 *   x += γ·Σ_j w_ij (q_j − q_i)
 * </pre>
 */
final class DeepSqueeze implements UpdateRule {
  /** γ over δ under {@code auto}, which comes near the values that the CHOCO-SGD paper tuned. */
  private static final double AUTO_GAMMA = 0.02;

  static final Algorithm ALGORITHM =
      new Algorithm("deepsqueeze", Compressors.ELEMENTWISE, Trait.LOCAL_STEPS) {
        @Override
        UpdateRule create(RuleContext context) {
          return new DeepSqueeze(context);
        }

        @Override
        public OptionalDouble gamma(@Nullable Double given, Compressor compressor, int size) {
          return OptionalDouble.of(ConsensusStepSize.of(given, AUTO_GAMMA, compressor, size));
        }
      };

  private final float[] x;
  private final Neighbours neighbours;
  private final Codec codec;
  private final ConsensusStepSize gamma;
  private final float[] excess;
  private final float[] pull;
  private final Message own = new Message();

  private DeepSqueeze(RuleContext context) {
    x = context.parameters();
    neighbours = new Neighbours(context);
    codec = context.codec();
    gamma = new ConsensusStepSize(context, AUTO_GAMMA);
    excess = context.ownVector("excess");
    pull = new float[excess.length];
  }

  @Override
  public void after(long step) {
    codec.encodeDifference(x, excess, neighbours.rank(), step, own);
    Codec.Round round = neighbours.exchange(step, own);
    Kernels.get().addScaled(-1, x, excess, 0, x.length);
    Arrays.fill(pull, 0);
    codec.applyRound(round, excess, pull);
    gamma.addScaled(pull, x);
  }

  @Override
  public int maxMessageLength() {
    return codec.maxLength();
  }
}
