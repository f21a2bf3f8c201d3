package org.chocosgd.common.rule;

import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;

/**
 * ECD-PSGD, extrapolation compression (Tang et al., 2018), at step t = 1, 2, …
 *
 * <pre>
 *   x' = s − lr·direction                   s = Σ_j w_ij x̃_j, with j = i too
 *   q_i = Q((1 − t/2)·x + (t/2)·x')         x̃_j, the estimate of worker j
 *   s = (1 − 2/t)·s + (2/t)·Σ_j w_ij q_j;  x = x'
 * </pre>
 *
 * <p>Only the weighted sum of the estimates is kept. Q is the unbiased form.
 */
final class Ecd implements UpdateRule {
  static final Algorithm ALGORITHM =
      new Algorithm("ecd", Compressors.ELEMENTWISE) {
        @Override
        UpdateRule create(RuleContext context) {
          return new Ecd(context);
        }

        @Override
        public double bytesPerVector(Compressor compressor, Layout layout) {
          return super.bytesPerVector(compressor.unbiased(), layout);
        }
      };

  private final float[] x;
  private final Neighbours neighbours;
  private final Codec codec;
  private final float[] estimates;
  private final Message own = new Message();

  private Ecd(RuleContext context) {
    x = context.parameters();
    neighbours = new Neighbours(context);
    codec = context.unbiasedCodec();
    estimates = context.state().own("estimates", x.clone());
  }

  @Override
  public void update(LocalModel model, long step, float lr) {
    float[] scratch = model.direction();
    float halfT = (step + 1) / 2f;
    float kept = 1 - 1 / halfT;
    for (int i = 0; i < x.length; i++) {
      float next = estimates[i] - lr * scratch[i];
      scratch[i] = x[i] + halfT * (next - x[i]);
      x[i] = next;
      estimates[i] *= kept;
    }
    codec.encode(scratch, neighbours.rank(), step, own);
    Codec.Round round = neighbours.exchange(step, own);
    codec.add(own, neighbours.rank(), step, (1 - neighbours.totalWeight()) / halfT, estimates);
    Neighbours.addWeighted(codec, round, 1 / halfT, estimates);
  }

  @Override
  public void rewire(Graph graph) {
    neighbours.sumDifferences(x, estimates);
    Kernels.get().addScaled(1, x, estimates, 0, x.length);
  }

  @Override
  public int maxMessageLength() {
    return codec.maxLength();
  }
}
