package org.chocosgd.common.link;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.proto.Ack;
import org.chocosgd.proto.Frame;
import org.jspecify.annotations.Nullable;

/**
 * One edge, which outlives its connections: what waits to go out, what came in, and the window
 * between the two ends. The monitor of {@link Links} guards it. Only the network's thread writes to
 * the wire.
 */
final class Link {
  private final int peer;
  private final Object lock;
  private final Inbox inbox = new Inbox();
  private final Outbox outbox = new Outbox();

  /** Control frames that must be on the wire before any later chunk. */
  private final Queue<Frame> urgent = new ArrayDeque<>();

  private final Runnable pump = this::pump;
  private @Nullable Wire wire;
  private long reported;
  private boolean pumping;

  /** Whether what the other end now sends belongs to this end's view. */
  private boolean inStep;

  Link(int peer, Object lock) {
    this.peer = peer;
    this.lock = lock;
  }

  int peer() {
    return peer;
  }

  Inbox inbox() {
    return inbox;
  }

  Outbox outbox() {
    return outbox;
  }

  boolean isConnected() {
    return wire != null;
  }

  boolean uses(Wire candidate) {
    return candidate.equals(wire);
  }

  boolean isInStep() {
    return inStep;
  }

  void setInStep(boolean inStep) {
    this.inStep = inStep;
  }

  /** Takes a connection in place of the one before, and says {@code first} on it. */
  void attach(Wire connected, List<Frame> first) {
    Wire old = wire;
    wire = connected;
    if (old != null) {
      old.close();
    }
    // The last receipts may have been lost with the old connection.
    reported = 0;
    urgent.clear();
    urgent.addAll(first);
    wakeEventLoop();
  }

  void detach() {
    wire = null;
  }

  /** Drops all messages in both directions, and tells the other end of the new view. */
  void startOver(Frame roster) {
    inbox.clear();
    outbox.clear();
    reported = 0;
    inStep = false;
    urgent.clear();
    announce(roster);
  }

  void enqueue(OutgoingMessage copy) {
    outbox.add(copy);
    wakeEventLoop();
  }

  void announce(Frame frame) {
    if (wire != null) {
      urgent.add(frame);
      wakeEventLoop();
    }
  }

  Message take() {
    Message message = inbox.take();
    if (owesAck()) {
      wakeEventLoop();
    }
    return message;
  }

  /** Writes for as long as the wire takes it. */
  void pump() {
    // A flush can report the wire writable again, and so call this from within itself.
    if (pumping) {
      return;
    }
    pumping = true;
    try {
      // Only this thread changes the wire, but a write may do so.
      for (Wire out = wire; out != null && out.isWritable() && writeNext(out); out = wire) {
        // One call of the system takes several chunks.
        boolean more = true;
        while (more) {
          more = out.isWritable() && uses(out) && writeNext(out);
        }
        out.flush();
      }
    } finally {
      pumping = false;
    }
  }

  /** Returns false if there was nothing to write. */
  private boolean writeNext(Wire out) {
    synchronized (lock) {
      if (!urgent.isEmpty()) {
        out.write(urgent.remove());
      } else if (!outbox.isDrained()) {
        Message message = outbox.current();
        int from = outbox.written();
        int count = Math.min(Wire.MAX_PAYLOAD, message.length() - from);
        reported = inbox.consumed();
        outbox.advance(count);
        out.writeChunk(reported, message, from, count);
      } else if (owesAck()) {
        out.write(ack());
      } else {
        return false;
      }
      return true;
    }
  }

  void heartbeat() {
    synchronized (lock) {
      if (urgent.isEmpty()) {
        announce(ack());
      }
    }
  }

  private Frame ack() {
    reported = inbox.consumed();
    return Frame.newBuilder().setAck(Ack.newBuilder().setConsumed(reported)).build();
  }

  private boolean owesAck() {
    return inbox.consumed() - reported >= Transport.WINDOW / 2;
  }

  private void wakeEventLoop() {
    if (wire != null) {
      wire.execute(pump);
    }
  }
}
