package org.chocosgd.worker.data.table.read;

/** What one cell holds. */
public enum CellType {
  GAP,
  NUMBER,
  DATE,
  /** Such as None or inf: a gap among numbers, but a value like any other among words. */
  PLACEHOLDER,
  /** Such as {@code <5}: that number among numbers, but a value like any other among words. */
  BOUND,
  WORD
}
