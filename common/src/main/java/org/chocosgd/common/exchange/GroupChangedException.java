package org.chocosgd.common.exchange;

/** A worker was lost or came back. All messages under way are dropped, and the workers regroup. */
public final class GroupChangedException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public GroupChangedException() {
    super("the workers have changed", null, false, false);
  }
}
