package org.chocosgd.worker.model;

import org.chocosgd.worker.data.Batch;

/** Sums gradients that are clipped example by example, for DP-SGD. One thread uses it at a time. */
public interface ClippingEngine extends AutoCloseable {
  /**
   * Adds to {@code sum} the gradient of each example's own loss, scaled down to the norm {@code
   * clip} if it is longer. The batch may have any number of rows from 0 to the capacity.
   *
   * <p>An example whose gradient or loss is not finite adds nothing, and is left out of the score.
   * Weights that are not finite add nothing, and give {@link Score#diverged}.
   *
   * @param noise the key from which dropout draws. A mask goes with a place in the batch, so one
   *     more row changes the masks of others. That reveals nothing only if the key is secret and
   *     new in each call.
   * @param sum in the layout of {@link Engine#gradient}
   */
  Score addClipped(Weights weights, Batch batch, double clip, long noise, float[] sum);

  @Override
  void close();
}
