package org.chocosgd.worker.data;

import org.chocosgd.common.BadInputException;
import org.chocosgd.common.exchange.Agreement;

/** A worker's rows or text, before the workers have agreed on the data. */
public interface LocalData {
  /** Settles with all other workers what the data means, and who trains on what. */
  Dataset agree(Agreement agreement);

  /** The same under differential privacy, where no hash or statistic of the rows may be sent. */
  default Dataset agreePrivately(Agreement agreement) {
    throw new BadInputException("--epsilon is for tables and images; leave it out for other data");
  }
}
