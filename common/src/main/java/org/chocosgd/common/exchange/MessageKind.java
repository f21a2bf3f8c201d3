package org.chocosgd.common.exchange;

/** What a message is about, for the record of what left a site. That record stores the names. */
public enum MessageKind {
  /** Who is present and where each stands, timings, and hashes. */
  COORDINATION,
  MASK_KEYS,
  /** All that the workers agree on about their data, but for masked sums. */
  DATA_DESCRIPTION,
  COLUMN_SUMS,
  CLASS_SHARES,
  UPDATES,
  MODEL,
  /** Batch norm's running statistics, or a script's buffers. */
  MODEL_STATISTICS,
  TEST_COUNTS,
  SITE_FIGURES
}
