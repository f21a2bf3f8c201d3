package org.chocosgd.common.exchange;

/** What protects the content of a message. Only the code that applies one may claim it. */
public enum Guard {
  /** It is a part of a masked sum. */
  MASK,

  /** All in it that depends on the rows has the noise of differential privacy. */
  NOISE
}
