package org.chocosgd.common.link;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;

/** Messages for one neighbour. Each stays until it was taken, so a new connection can repeat it. */
final class Outbox {
  private final List<OutgoingMessage> queue = new ArrayList<>();
  private long acknowledged;
  private int next;
  private int written;

  boolean hasRoom() {
    return queue.size() < Transport.WINDOW;
  }

  /** Whether all was written to the connection. */
  boolean isDrained() {
    return next == queue.size();
  }

  void add(OutgoingMessage copy) {
    queue.add(copy);
  }

  /** The message that is being written. */
  Message current() {
    return queue.get(next).message();
  }

  int written() {
    return written;
  }

  void advance(int bytes) {
    written += bytes;
    if (written == current().length()) {
      written = 0;
      next++;
    }
  }

  /** Returns whether that opened a window that was full. */
  boolean acknowledge(long consumed) {
    if (consumed < acknowledged || consumed > acknowledged + next) {
      throw new ProtocolViolationException("a receipt for a message that was never sent");
    }
    boolean wasFull = !hasRoom();
    for (; acknowledged < consumed; acknowledged++, next--) {
      queue.remove(0).release();
    }
    return wasFull && hasRoom();
  }

  /**
   * Goes back to the first byte that the other end lacks. Returns false if there is no such byte.
   */
  boolean rewind(long messages, int bytes) {
    long index = messages - acknowledged;
    if (index < 0 || index > queue.size() || bytes < 0) {
      return false;
    }
    if (bytes > 0
        && (index == queue.size() || bytes >= queue.get((int) index).message().length())) {
      return false;
    }
    next = (int) index;
    written = bytes;
    return true;
  }

  void clear() {
    queue.forEach(OutgoingMessage::release);
    queue.clear();
    acknowledged = 0;
    next = 0;
    written = 0;
  }
}
