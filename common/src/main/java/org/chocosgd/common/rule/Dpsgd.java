package org.chocosgd.common.rule;

import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.topology.Graph;

/**
 * Decentralized SGD with exact gossip (Lian et al., 2017), as the CHOCO-SGD paper runs it.
 *
 * <pre>
 *   x −= lr·direction
 *   x += Σ_j w_ij (x_j − x_i)
 * </pre>
 */
final class Dpsgd implements UpdateRule {
  static final Algorithm ALGORITHM =
      new Algorithm("dpsgd", Compressors.EXACT, Trait.SURVIVES_LOSS, Trait.LOCAL_STEPS) {
        @Override
        UpdateRule create(RuleContext context) {
          return new Dpsgd(context);
        }
      };

  private final float[] x;
  private final Neighbours neighbours;
  private final Codec codec;
  private final Message own = new Message();

  private Dpsgd(RuleContext context) {
    x = context.parameters();
    neighbours = new Neighbours(context);
    codec = context.codec();
  }

  @Override
  public void after(long step) {
    codec.encode(x, neighbours.rank(), step, own);
    Codec.Round round = neighbours.exchange(step, own);
    codec.add(own, neighbours.rank(), step, -neighbours.totalWeight(), x);
    Neighbours.addWeighted(codec, round, 1, x);
  }

  @Override
  public void rewire(Graph graph) {
    neighbours.rewire(graph);
  }

  @Override
  public int maxMessageLength() {
    return codec.maxLength();
  }
}
