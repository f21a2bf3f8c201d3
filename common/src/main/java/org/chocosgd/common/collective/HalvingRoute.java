package org.chocosgd.common.collective;

import java.util.ArrayList;
import java.util.List;

/**
 * A butterfly for any number of workers: Bruck's all-gather, in which the distance to the peer and
 * the segments held double at each hop, after the same backwards as a reduce-scatter.
 */
final class HalvingRoute extends Route {
  HalvingRoute(int[] members) {
    super("butterfly", members);
  }

  @Override
  public int hops() {
    return 2 * (Integer.SIZE - Integer.numberOfLeadingZeros(members.length - 1));
  }

  @Override
  List<Operation> operations(int rank, int length) {
    int n = members.length;
    List<Operation> all = new ArrayList<>();
    for (int distance = Integer.highestOneBit(n - 1); distance > 0; distance /= 2) {
      int count = Math.min(distance, n - distance);
      all.add(onSegments(Action.SEND, rank, length, distance, count, member(rank, distance)));
      all.add(onSegments(Action.ADD, rank, length, 0, count, member(rank, -distance)));
    }
    for (int distance = 1; distance < n; distance *= 2) {
      int count = Math.min(distance, n - distance);
      all.add(onSegments(Action.SEND, rank, length, 0, count, member(rank, -distance)));
      all.add(onSegments(Action.REPLACE, rank, length, distance, count, member(rank, distance)));
    }
    return all;
  }
}
