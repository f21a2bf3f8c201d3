package org.chocosgd.common.collective;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import org.chocosgd.common.exchange.Floats;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.topology.Graph;

/**
 * A reduce-scatter and an all-gather around a ring of the workers.
 *
 * <p>The vector has n segments. In hop h, worker i passes segment i − h on to worker i + 1, which
 * adds it to its own during the first n − 1 hops and copies it during the other n − 1. A segment
 * travels in pieces, so that the link carries one while the worker waits for another.
 */
public final class RingSum {
  private final Transport transport;
  private final int place;
  private final int previous;
  private final int workers;
  private final int next;
  private final Pieces pieces;
  private final float[] incoming;
  private final Message out = new Message();

  /**
   * @param members the ranks in their order around the ring
   */
  public RingSum(int rank, int[] members, int length, Transport transport) {
    this.transport = transport;
    workers = members.length;
    place = Arrays.stream(members).boxed().toList().indexOf(rank);
    next = members[(place + 1) % workers];
    previous = members[Math.floorMod(place - 1, workers)];
    pieces = Pieces.of(length, workers);
    incoming = new float[pieces.longest()];
  }

  /** The ring on this graph's edges, if one is plain to see: that in rank order, or the graph. */
  public static Optional<int[]> order(Graph graph, int rank) {
    int[] members = graph.component(rank);
    int n = members.length;
    boolean inRankOrder =
        n == 1
            || IntStream.range(0, n).allMatch(i -> graph.links(members[i], members[(i + 1) % n]));
    return inRankOrder ? Optional.of(members) : graph.ring(rank);
  }

  /** For a ring of any size. */
  public static int maxMessageLength(int length) {
    return Pieces.of(length, 2).maxMessageLength();
  }

  /** A piece waits at each hop for the delay, while the other pieces use the link. */
  public static double timeMs(int workers, int length, double sendingMs, double delayMs) {
    double onePiece = sendingMs / Pieces.of(length, workers).perSegment();
    return Math.max(sendingMs + delayMs, onePiece + 2 * (workers - 1) * delayMs);
  }

  /** Replaces the values with their sum over all workers. */
  public void sum(float[] values) {
    int hops = 2 * (workers - 1);
    for (int piece = 0; piece < pieces.perSegment() && hops > 0; piece++) {
      passOn(values, pieces.index(place, piece));
    }

    for (int hop = 0; hop < hops; hop++) {
      for (int piece = 0; piece < pieces.perSegment(); piece++) {
        int index = pieces.index(Math.floorMod(place - 1 - hop, workers), piece);
        if (hop < workers - 1) {
          pieces.add(transport, previous, index, incoming, values);
          passOn(values, index);
        } else {
          Message whole =
              Floats.receive(
                  transport, previous, values, pieces.from(index), pieces.from(index + 1));
          if (hop + 1 < hops) {
            transport.send(whole, next);
          }
        }
      }
    }
  }

  private void passOn(float[] values, int index) {
    transport.send(pieces.pack(values, index, out), next);
  }
}
