package org.chocosgd.common.exchange;

/** What a message is about, for the record of what left a site. */
public enum MessageKind {
  /** Who is present and where each stands, timings, and hashes of models. */
  COORDINATION,
  MASK_KEYS,

  /** The number and form of the rows, and what the workers have agreed on about their data. */
  DATA_DESCRIPTION,

  /** What is read from the rows and is no sum. */
  DATA_CONTENTS,
  COLUMN_SUMS,
  CLASS_SHARES,
  UPDATES,
  MODEL,

  /** Batch norm's running statistics, or a script's buffers. */
  MODEL_STATISTICS,
  ROWS_HASH,
  TEST_COUNTS,
  SITE_FIGURES,
  LEFT_OUT_FIGURES,
  /** What a script averages with {@code chocosgd.mean}. */
  SCRIPT_MEANS,
  /** All that a script hands to torch.distributed. */
  SCRIPT_CALLS
}
