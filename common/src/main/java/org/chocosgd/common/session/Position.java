package org.chocosgd.common.session;

import java.util.List;
import org.chocosgd.common.membership.Group;

/**
 * A worker's record of where the state in its memory stands in the run. It is replaced as a whole,
 * and only once that state is complete, so replacing it is what commits a step or a regrouping.
 *
 * @param step the steps done
 * @param ancestry the groups that are known to have begun with this model
 * @param joined the groups that the worker has joined since it last began in one, the latest first
 * @param group the one that it joined last
 * @param drift the most steps by which other workers with this model may be ahead
 */
record Position(
    long step, boolean trained, Ancestry ancestry, List<Long> joined, Group group, long drift) {

  /** All workers of the group that this one joined last have joined it too. */
  Position begun(long groupDrift) {
    Ancestry extended = ancestry.then(joined.get(0), step);
    return new Position(step, trained, extended, List.of(), group, groupDrift);
  }

  Position next() {
    return new Position(step + 1, false, ancestry, joined, group, drift);
  }

  Position finished() {
    return new Position(step, true, ancestry, joined, group, drift);
  }
}
