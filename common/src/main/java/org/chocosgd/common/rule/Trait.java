package org.chocosgd.common.rule;

/** What a rule can do. */
enum Trait {
  /** It sends while it computes the gradient. */
  OVERLAPS,

  /** The others can go on without a worker. */
  SURVIVES_LOSS,

  /** {@code --gossip-every} may skip rounds. Other rules must hear of every change of x. */
  LOCAL_STEPS,

  /** All that it sends of a worker's own values goes into {@code Sums}, so masks can hide it. */
  ONLY_SUMS,

  /**
   * A round ends with one model on all workers. It comes after its local steps, where gossip comes
   * before them, and an outer optimizer applies it.
   */
  ONE_MODEL
}
