package org.chocosgd.common.link;

import org.chocosgd.common.membership.Membership;

/**
 * What a worker does about a silent neighbour, and after how many seconds.
 *
 * @param carryOn whether to leave it behind, rather than end the run
 */
public record LossPolicy(boolean carryOn, double peerTimeout, double joinTimeout) {
  /** Silence is counted in ticks, so that a pause of this process is not held against another. */
  public static final long TICK_MILLIS = 250;

  /** Heartbeats come every other tick, so less than a second would be no test of life. */
  Membership.Patience patience() {
    return new Membership.Patience(ticks(Math.max(1, peerTimeout)), ticks(joinTimeout));
  }

  /**
   * After this silence a connection is dialled anew, while there is still time to save the link.
   */
  public long redialTicks() {
    return ticks(Math.max(2, peerTimeout / 2));
  }

  public static long ticks(double seconds) {
    return (long) Math.ceil(1000 * seconds / TICK_MILLIS);
  }
}
