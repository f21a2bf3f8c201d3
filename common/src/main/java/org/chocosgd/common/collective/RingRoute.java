package org.chocosgd.common.collective;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.exchange.Transport;

/** A reduce-scatter and an all-gather around the ring of the workers in rank order. */
final class RingRoute extends Route {
  RingRoute(int[] members) {
    super("ring", members);
  }

  @Override
  public int hops() {
    return 2 * (members.length - 1);
  }

  /** A long segment travels in pieces, so that the link carries one while the next is coded. */
  @Override
  List<Operation> operations(int rank, int length) {
    int pieces = Math.max(1, Math.min(Transport.WINDOW / 2, length / members.length / PIECE));
    int next = member(rank, 1);
    List<Operation> all = new ArrayList<>();
    for (int hop = 0; hop <= hops(); hop++) {
      Action taking = hop < members.length ? Action.ADD : Action.REPLACE;
      Operation segment = onSegments(taking, rank, length, -hop, 1, member(rank, -1));
      for (long piece = 0; piece < pieces; piece++) {
        int start = (int) (segment.count() * piece / pieces);
        int count = (int) (segment.count() * (piece + 1) / pieces) - start;
        if (hop > 0) {
          all.add(new Operation(taking, segment.from() + start, count, segment.peers()));
        }
        if (hop < hops()) {
          all.add(new Operation(Action.SEND, segment.from() + start, count, next));
        }
      }
    }
    return all;
  }
}
