package org.chocosgd.worker.data;

import org.chocosgd.common.exchange.Agreement;

/** A worker's rows or text, before the workers have agreed on the data. */
public interface LocalData {
  /** Settles with all other workers what the data means, and who trains on what. */
  Dataset agree(Agreement agreement);
}
