package org.chocosgd.common.membership;

import java.util.List;
import org.chocosgd.common.topology.Graph;

/**
 * The workers that this one now works with, and their edges.
 *
 * @param listed how many workers the run began with; any higher rank is optional
 */
public record Group(View view, Graph graph, int listed) {
  public List<Integer> members() {
    return view.live();
  }

  public int size() {
    return members().size();
  }

  /** The lowest rank. It is the root of the group's sums, and decides nothing. */
  public int leader() {
    return members().get(0);
  }

  /** The listed workers that are missing. An optional one never counts as lost. */
  public List<Integer> lost() {
    return view.lostBelow(listed);
  }

  /** Whether it has all listed workers and no other, and so the graph that the run began with. */
  public boolean isWhole() {
    return lost().isEmpty() && size() == listed;
  }
}
