package org.chocosgd.common.rule;

import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.topology.Graph;

/**
 * What one worker exchanges before, beside and after a local step. {@link Trainer} calls the four
 * phases in order, with steps counted from 0.
 *
 * <p>A change of workers may break off any send or receive. A rule that {@link
 * Algorithm#survivesLoss} therefore applies a round only after its last receive, so that the round
 * either commits or changes nothing.
 */
public interface UpdateRule {
  /**
   * Runs before the gradient is computed, if the rule {@link Algorithm#overlaps}. It sends nothing.
   */
  default void before(long step) {}

  /**
   * Runs on the gossip thread while the gradient is computed, if the rule {@link
   * Algorithm#overlaps}. It may read x, but not write it.
   */
  default void beside(long step) {}

  /** Applies the gradient. A rule that exchanges the update itself does so here. */
  default void update(LocalModel model, long step, float lr) {
    model.update(lr);
  }

  /** Runs after the update, unless {@link #beside} was broken off. */
  default void after(long step) {}

  /** x has been replaced, by the same values on all workers, and training goes on from those. */
  default void restart() {}

  /** An upper bound on the length of a message that a neighbour sends. */
  int maxMessageLength();

  /**
   * Starts every edge anew on this graph, as all its workers do now. The workers' states may come
   * from different steps, and the own state of any of them may have been zeroed.
   */
  default void rewire(Graph graph) {}

  /**
   * Runs after the last step, and sends nothing. Returns whether x is now the joint model, and
   * holds nothing of this worker's own.
   */
  default boolean finish() {
    return false;
  }
}
