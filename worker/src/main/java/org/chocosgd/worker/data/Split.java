package org.chocosgd.worker.data;

import java.util.List;

/** Rows that were counted but are not yet in memory. */
public interface Split {
  ExampleFormat format();

  int rows();

  /** The class names that occur, in their natural order. */
  List<String> classes();

  /** Equal for two splits that hold the same rows in the same order. */
  byte[] fingerprint();

  /**
   * Reads some of the rows.
   *
   * @param rows their indices, ascending
   * @param format the agreed form, whose order of columns may differ from this split's
   * @param classes the agreed classes, which include this split's
   */
  Rows load(int[] rows, ExampleFormat format, List<String> classes);
}
