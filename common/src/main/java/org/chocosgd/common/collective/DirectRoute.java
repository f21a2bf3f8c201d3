package org.chocosgd.common.collective;

import java.util.List;

/** Each worker sends its whole vector to all others: one hop, for the most bytes. */
final class DirectRoute extends Route {
  DirectRoute(int[] members) {
    super("direct", members);
  }

  @Override
  public int hops() {
    return Math.min(1, members.length - 1);
  }

  @Override
  public double load() {
    return members.length - 1;
  }

  @Override
  int messages() {
    return members.length - 1;
  }

  @Override
  List<Operation> operations(int rank, int length) {
    return List.of(
        new Operation(Action.SEND, 0, length, others(rank)),
        new Operation(Action.ADD, 0, length, others(rank)));
  }
}
