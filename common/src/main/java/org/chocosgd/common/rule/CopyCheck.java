package org.chocosgd.common.rule;

import java.util.List;
import java.util.Set;
import org.chocosgd.common.topology.Graph;

/**
 * Compares a hash of the shared state now and then. All arithmetic on it is the same on any
 * processor where it is Java's, but a script's optimizer, or faulty memory, need not be.
 */
final class CopyCheck {
  private static final int ROUNDS_PER_CHECK = 512;

  private CopyCheck() {}

  static boolean isDue(long step, int gossipEvery) {
    return (step / gossipEvery + 1) % ROUNDS_PER_CHECK == 0;
  }

  /** All workers call it together. Returns whether any copy was replaced. */
  static boolean repair(RuleContext context, Graph graph) {
    Set<Integer> differing = context.sums().reconcile(graph, context.state());
    if (!differing.isEmpty()) {
      String who = context.log().names().workers(List.copyOf(differing), ", ");
      context
          .log()
          .accept("the shared state of " + who + " differs, so they take the lowest rank's");
    }
    return !differing.isEmpty();
  }
}
