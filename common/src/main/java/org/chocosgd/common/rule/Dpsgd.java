package org.chocosgd.common.rule;

import java.util.Objects;
import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.topology.Graph;
import org.jspecify.annotations.Nullable;

/**
 * Decentralized SGD with exact gossip (Lian et al., 2017), as the CHOCO-SGD paper runs it.
 *
 * <pre>
 *   x −= lr·direction
 *   x += Σ_j w_ij (x_j − x_i)
 * </pre>
 *
 * <p>That must wait for the gradient. {@code dpsgd-overlap} mixes the models from before the step,
 * as Lian et al. do, and so sends them while the gradient is computed.
 */
final class Dpsgd implements UpdateRule {
  static final Algorithm ALGORITHM =
      new Algorithm("dpsgd", Compressors.EXACT, Trait.SURVIVES_LOSS, Trait.LOCAL_STEPS) {
        @Override
        UpdateRule create(RuleContext context) {
          return new Dpsgd(context, false);
        }
      };

  static final Algorithm OVERLAPPING =
      new Algorithm(
          "dpsgd-overlap",
          Compressors.EXACT,
          Trait.OVERLAPS,
          Trait.SURVIVES_LOSS,
          Trait.LOCAL_STEPS) {
        @Override
        UpdateRule create(RuleContext context) {
          return new Dpsgd(context, true);
        }
      };

  private final float[] x;
  private final Neighbours neighbours;
  private final Codec codec;
  private final Message own = new Message();

  private final boolean overlaps;
  private Codec.@Nullable Round exchanged;

  private Dpsgd(RuleContext context, boolean overlaps) {
    this.overlaps = overlaps;
    x = context.parameters();
    neighbours = new Neighbours(context);
    codec = context.codec();
  }

  @Override
  public void beside(long step) {
    exchanged = exchange(step);
  }

  private Codec.Round exchange(long step) {
    codec.encode(x, neighbours.rank(), step, own);
    return neighbours.exchange(step, own);
  }

  @Override
  public void after(long step) {
    Codec.Round round = overlaps ? Objects.requireNonNull(exchanged) : exchange(step);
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
