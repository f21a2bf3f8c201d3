package org.chocosgd.common.rule;

/** What a rule can do. */
enum Trait {
  /** It sends while it computes the gradient. */
  OVERLAPS,

  /** The others can go on without a worker. */
  SURVIVES_LOSS,

  /** {@code --gossip-every} may skip rounds. Other rules must hear of every change of x. */
  LOCAL_STEPS
}
