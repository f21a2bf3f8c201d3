package org.chocosgd.common.collective;

import java.util.ArrayList;
import java.util.List;

/** Each worker sums one segment, which all send it, and sends that sum to all: two hops. */
final class ScatterRoute extends Route {
  ScatterRoute(int[] members) {
    super("scatter", members);
  }

  @Override
  public int hops() {
    return 2;
  }

  @Override
  int messages() {
    return 2 * (members.length - 1);
  }

  @Override
  List<Operation> operations(int rank, int length) {
    List<Operation> all = new ArrayList<>();
    for (int i = 1; i < members.length; i++) {
      all.add(onSegments(Action.SEND, rank, length, i, 1, member(rank, i)));
    }
    all.add(onSegments(Action.ADD, rank, length, 0, 1, others(rank)));
    all.add(onSegments(Action.SEND, rank, length, 0, 1, others(rank)));
    for (int i = 1; i < members.length; i++) {
      all.add(onSegments(Action.REPLACE, rank, length, i, 1, member(rank, i)));
    }
    return all;
  }
}
