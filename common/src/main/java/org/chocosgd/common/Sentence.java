package org.chocosgd.common;

/**
 * A sentence about workers, from code that knows only their ranks, such as a decoder. An exception
 * carries it to where the sites' names are known.
 */
@FunctionalInterface
public interface Sentence {
  String naming(SiteNames names);

  /** Whether other workers may hear it. Any other sentence may quote a cell, a script or a path. */
  default boolean isShared() {
    return false;
  }

  /** A fault's message. */
  static Sentence of(Throwable fault) {
    return fault instanceof Sentence sentence
        ? sentence
        : names -> String.valueOf(fault.getMessage());
  }
}
