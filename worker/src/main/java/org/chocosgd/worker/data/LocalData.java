package org.chocosgd.worker.data;

import org.chocosgd.common.BadInputException;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.AgreedData;

/** A worker's rows or text, before it knows what they mean to the run. */
public interface LocalData {
  /**
   * Settles with all other workers what the data means, and who trains on what. It sends only what
   * the pool admits.
   *
   * @throws BadInputException if the workers' data do not fit together
   */
  AgreedData agree(Pool pool);

  /**
   * This worker's part of the data, whether or not it had a part in the agreement. It sends
   * nothing.
   *
   * @throws BadInputException if its data are not those that the run began with, or do not fit them
   */
  Dataset open(AgreedData agreed);

  /** A hash by which this worker knows its own rows again; empty if they have none that lasts. */
  default byte[] fingerprint() {
    return new byte[0];
  }

  /** For data that cannot be agreed on under differential privacy. */
  static void requireNoBudget(Pool pool) {
    if (!pool.admits(Statistic.CONTENTS)) {
      throw new BadInputException(
          "--epsilon is for tables and images; leave it out for other data");
    }
  }
}
