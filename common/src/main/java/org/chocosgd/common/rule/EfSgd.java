package org.chocosgd.common.rule;

import java.util.Optional;
import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.vector.Kernels;

/**
 * Synchronous SGD with error feedback (Karimireddy et al., 2019).
 *
 * <pre>
 *   e += direction;  q_i = Q(e);  e −= q_i
 *   x −= lr·mean_j(q_j)
 * </pre>
 *
 * <p>Each worker sends q_i straight to all others: the bytes of an all-gather, in one hop. All add
 * the messages in rank order, so their models keep the same bits.
 */
final class EfSgd implements UpdateRule {
  static final Algorithm ALGORITHM =
      new Algorithm("ef-sgd", Compressors.ELEMENTWISE) {
        @Override
        UpdateRule create(RuleContext context) {
          return new EfSgd(context);
        }

        @Override
        Optional<String> ownTopology() {
          return Optional.of("complete");
        }
      };

  /** All workers but this one. */
  private final Neighbours others;

  private final Codec codec;
  private final float[] error;
  private final Message own = new Message();

  private EfSgd(RuleContext context) {
    others = new Neighbours(context);
    codec = context.codec();
    error = context.ownVector("error");
  }

  @Override
  public void update(LocalModel model, long step, float lr) {
    int rank = others.rank();
    Kernels.get().addScaled(1, model.direction(), error, 0, error.length);
    codec.encode(error, rank, step, own);
    Message[] received = others.exchange(step, own).received();
    codec.add(own, rank, step, -1, error);
    int workers = received.length + 1;
    for (int j = 0; j < workers; j++) {
      Message q = j == rank ? own : received[j < rank ? j : j - 1];
      codec.add(q, j, step, -lr / workers, model.parameters());
    }
  }

  @Override
  public int maxMessageLength() {
    return codec.maxLength();
  }
}
