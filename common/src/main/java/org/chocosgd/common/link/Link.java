package org.chocosgd.common.link;

import com.google.protobuf.ByteString;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.proto.Ack;
import org.chocosgd.proto.Chunk;
import org.chocosgd.proto.Frame;
import org.jspecify.annotations.Nullable;

/**
 * One edge, which outlives its connections: what waits to go out, what came in, and the window
 * between the two ends. The monitor of {@link Links} guards it. Only the network's thread writes to
 * the wire.
 */
final class Link {
  /** A piece of an express message is sent as a control frame, and must fit into one. */
  private static final int EXPRESS_PIECE = 15 << 10;

  private final int peer;
  private final Object lock;
  private final Lane usual = new Lane();
  private final Lane express = new Lane();

  /** Control frames that must be on the wire before any later chunk. */
  private final Queue<Frame> urgent = new ArrayDeque<>();

  private final Runnable pump = this::pump;
  private @Nullable Wire wire;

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

  Lane lane(boolean isExpress) {
    return isExpress ? express : usual;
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
    usual.forgetReport();
    express.forgetReport();
    urgent.clear();
    urgent.addAll(first);
    wakeEventLoop();
  }

  void detach() {
    wire = null;
  }

  /** Drops all messages in both directions, and tells the other end of the new view. */
  void startOver(Frame roster) {
    usual.clear();
    express.clear();
    inStep = false;
    urgent.clear();
    announce(roster);
  }

  void enqueue(Lane lane, OutgoingMessage copy) {
    lane.outbox.add(copy);
    wakeEventLoop();
  }

  void announce(Frame frame) {
    if (wire != null) {
      urgent.add(frame);
      wakeEventLoop();
    }
  }

  Message take(Lane lane) {
    Message message = lane.inbox.take();
    if (lane.owesAck()) {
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
      } else if (!express.outbox.isDrained()) {
        out.write(nextExpressPiece());
      } else if (!usual.outbox.isDrained() && !express.owesAck()) {
        Message message = usual.outbox.current();
        int from = usual.outbox.written();
        int count = Math.min(Wire.MAX_PAYLOAD, message.length() - from);
        usual.outbox.advance(count);
        out.writeChunk(usual.report(), message, from, count);
      } else if (usual.owesAck() || express.owesAck()) {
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

  private Frame nextExpressPiece() {
    Message message = express.outbox.current();
    int from = express.outbox.written();
    int count = Math.min(EXPRESS_PIECE, message.length() - from);
    express.outbox.advance(count);
    return Frame.newBuilder()
        .setExpress(
            Chunk.newBuilder()
                .setConsumed(express.report())
                .setMessageLength(message.length())
                .setPayload(ByteString.copyFrom(message.bytes(), from, count)))
        .build();
  }

  private Frame ack() {
    return Frame.newBuilder()
        .setAck(Ack.newBuilder().setConsumed(usual.report()).setExpressConsumed(express.report()))
        .build();
  }

  private void wakeEventLoop() {
    if (wire != null) {
      wire.execute(pump);
    }
  }
}
