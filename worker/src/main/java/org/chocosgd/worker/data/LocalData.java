package org.chocosgd.worker.data;

import org.chocosgd.common.exchange.Agreement;

/** A worker's rows or text, before it has heard from the others. */
public interface LocalData {
  /** Settles with all other workers what the data means, and who trains on what. */
  Dataset agree(Agreement agreement);
}
