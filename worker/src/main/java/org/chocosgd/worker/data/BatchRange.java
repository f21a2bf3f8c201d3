package org.chocosgd.worker.data;

/**
 * The rows of one step, in the endless order in which a worker goes through its own.
 *
 * @param first how many rows came before
 * @param resized whether the step before had another number of rows
 */
public record BatchRange(long step, long first, int rows, boolean resized) {
  /** Where every step has the same number of rows. */
  public static BatchRange of(long step, int rows) {
    return new BatchRange(step, step * rows, rows, false);
  }
}
