package org.chocosgd.worker.model.graph;

/** The fast engine cannot run this network, or cannot run here. The message says why. */
public final class UnsupportedNetworkException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public UnsupportedNetworkException(String reason) {
    super(reason);
  }
}
