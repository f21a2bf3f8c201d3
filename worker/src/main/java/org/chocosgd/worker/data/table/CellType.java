package org.chocosgd.worker.data.table;

/** What one cell holds. */
enum CellType {
  GAP,
  NUMBER,
  DATE,
  /** Such as None or inf: a gap among numbers, but a value like any other among words. */
  PLACEHOLDER,
  WORD
}
