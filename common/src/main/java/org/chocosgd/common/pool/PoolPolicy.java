package org.chocosgd.common.pool;

import org.chocosgd.common.mask.Masks;

/**
 * What guards one site's statistics in all the groups of a run.
 *
 * @param differential whether the run has a budget of differential privacy
 */
public record PoolPolicy(Masks masks, boolean differential, SumLedger ledger) {
  public static final PoolPolicy OPEN = new PoolPolicy(Masks.OFF, false, SumLedger.inMemory());
}
