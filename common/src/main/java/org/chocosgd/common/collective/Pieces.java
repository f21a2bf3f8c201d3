package org.chocosgd.common.collective;

import org.chocosgd.common.exchange.Floats;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.vector.Kernels;

/** A vector cut evenly into segments, and each segment into pieces that are sent one by one. */
record Pieces(int length, int segments, int perSegment) {
  /** In floats. A smaller piece would cost more in hand-overs than it saves in waiting. */
  private static final int SMALLEST = 1 << 13;

  /** The second piece saves most of the waiting, so any further ones must be this long. */
  private static final int USUAL = 1 << 15;

  /** All pieces of a segment may be under way at once, while half the window awaits a receipt. */
  static Pieces of(int length, int segments) {
    int segment = length / segments;
    int wanted = Math.max(Math.min(2, segment / SMALLEST), segment / USUAL);
    return new Pieces(length, segments, Math.max(1, Math.min(Transport.WINDOW / 2, wanted)));
  }

  int count() {
    return segments * perSegment;
  }

  int index(int segment, int piece) {
    return segment * perSegment + piece;
  }

  int from(int index) {
    return (int) ((long) length * index / count());
  }

  int longest() {
    return length / count() + 1;
  }

  int maxMessageLength() {
    return Math.multiplyExact(longest(), Float.BYTES);
  }

  Message pack(float[] values, int index, Message out) {
    return Floats.pack(values, from(index), from(index + 1), out);
  }

  /** Adds the peer's next message onto a piece of {@code sum}. */
  void add(Transport transport, int peer, int index, float[] scratch, float[] sum) {
    int from = from(index);
    int count = from(index + 1) - from;
    Floats.receive(transport, peer, scratch, 0, count);
    Kernels.get().addScaled(1, scratch, 0, sum, from, count);
  }
}
