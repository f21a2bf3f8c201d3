package org.chocosgd.common.session;

import org.chocosgd.common.membership.Group;

/**
 * Where the state in a worker's memory stands in the run. It is replaced as a whole, and only once
 * that state is complete.
 *
 * @param step the steps done
 * @param group the one in which the worker trains, or last did
 */
record Position(long step, boolean trained, Ancestry ancestry, Group group) {
  Position next() {
    return new Position(step + 1, false, ancestry, group);
  }

  Position finished() {
    return new Position(step, true, ancestry, group);
  }
}
