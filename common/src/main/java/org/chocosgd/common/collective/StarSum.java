package org.chocosgd.common.collective;

import java.util.stream.IntStream;
import org.chocosgd.common.exchange.Floats;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;

/** A sum at worker 0, which returns one piece of it while the next comes in. */
public final class StarSum {
  private static final int HUB = 0;

  private final Transport transport;
  private final boolean isHub;
  private final int[] spokes;
  private final Pieces pieces;
  private final float[] incoming;
  private final Message out = new Message();

  public StarSum(int rank, int workers, int length, Transport transport) {
    this.transport = transport;
    isHub = rank == HUB;
    spokes = IntStream.range(1, workers).toArray();
    pieces = Pieces.of(length, 1);
    incoming = new float[isHub ? pieces.longest() : 0];
  }

  /** The hub starts to send once the first piece has come in. */
  public static double timeMs(int workers, int length, double sendingMs, double delayMs) {
    return sendingMs + sendingMs / (workers - 1) / Pieces.of(length, 1).count() + 2 * delayMs;
  }

  /** Replaces the values with their sum over all workers. */
  public void sum(float[] values) {
    if (isHub) {
      gather(values);
    } else {
      contribute(values);
    }
  }

  private void gather(float[] values) {
    for (int piece = 0; piece < pieces.count(); piece++) {
      for (int spoke : spokes) {
        pieces.add(transport, spoke, piece, incoming, values);
      }
      transport.send(pieces.pack(values, piece, out), spokes);
    }
  }

  private void contribute(float[] values) {
    for (int piece = 0; piece < pieces.count(); piece++) {
      transport.send(pieces.pack(values, piece, out), HUB);
    }
    for (int piece = 0; piece < pieces.count(); piece++) {
      Floats.receive(transport, HUB, values, pieces.from(piece), pieces.from(piece + 1));
    }
  }

  public int maxMessageLength() {
    return pieces.maxMessageLength();
  }
}
