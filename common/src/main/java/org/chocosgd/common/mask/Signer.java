package org.chocosgd.common.mask;

/** Lets a worker speak to one that is not its neighbour, so that none in between can change it. */
public interface Signer {
  /** A proof, which any worker can check, that this one said so. */
  byte[] sign(byte[] statement);

  boolean verifies(int rank, byte[] statement, byte[] proof);
}
