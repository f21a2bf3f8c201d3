package org.chocosgd.common.rule;

import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;

/**
 * DCD-PSGD, difference compression (Tang et al., 2018).
 *
 * <pre>
 *   q_i = Q(p − lr·direction)               p = Σ_j w_ij (x_j − x_i)
 *   x += q_i;  p += Σ_j w_ij (q_j − q_i)
 * </pre>
 *
 * <p>p stands in for the paper's replicas of the neighbours. Q is the unbiased form.
 */
final class Dcd implements UpdateRule {
  static final Algorithm ALGORITHM =
      new Algorithm("dcd", Compressors.ELEMENTWISE) {
        @Override
        UpdateRule create(RuleContext context) {
          return new Dcd(context);
        }

        @Override
        public double bytesPerVector(Compressor compressor, Layout layout) {
          return super.bytesPerVector(compressor.unbiased(), layout);
        }
      };

  private final float[] x;
  private final Neighbours neighbours;
  private final Codec codec;
  private final float[] pull;
  private final Message own = new Message();

  private Dcd(RuleContext context) {
    x = context.parameters();
    neighbours = new Neighbours(context);
    codec = context.unbiasedCodec();
    pull = context.ownVector("pull");
  }

  @Override
  public void update(LocalModel model, long step, float lr) {
    float[] descent = model.direction();
    for (int i = 0; i < descent.length; i++) {
      descent[i] *= lr;
    }
    codec.encodeDifference(pull, descent, neighbours.rank(), step, own);
    codec.applyRound(neighbours.exchange(step, own), x, pull);
  }

  @Override
  public void rewire(Graph graph) {
    neighbours.sumDifferences(x, pull);
  }

  @Override
  public int maxMessageLength() {
    return codec.maxLength();
  }
}
