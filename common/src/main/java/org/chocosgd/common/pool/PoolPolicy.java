package org.chocosgd.common.pool;

import java.util.OptionalInt;
import org.chocosgd.common.mask.Masks;

/**
 * What guards one site's statistics in all the groups of a run.
 *
 * @param differential whether the run has a budget of differential privacy
 * @param minCount the fewest rows behind a statistic; empty where that follows from the data
 * @param hashesRows whether a hash of rows may leave, which would confirm a guess of them
 */
public record PoolPolicy(
    Masks masks, boolean differential, OptionalInt minCount, boolean hashesRows, SumLedger ledger) {
  private static final int USUAL_MIN_COUNT = 5;

  /** With no masks and no budget. */
  public static PoolPolicy open(OptionalInt minCount) {
    return new PoolPolicy(Masks.OFF, false, minCount, true, SumLedger.inMemory());
  }

  /** One data set that all workers can read holds no secret from them. */
  int fewestRows(boolean ownData) {
    return minCount.orElse(ownData ? USUAL_MIN_COUNT : 1);
  }
}
