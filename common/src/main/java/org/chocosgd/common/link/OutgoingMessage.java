package org.chocosgd.common.link;

import java.util.ArrayDeque;
import java.util.Deque;
import org.chocosgd.common.exchange.Message;

/** One copy of an outgoing message, shared by all the links that still have to send it. */
final class OutgoingMessage {
  private final Pool pool;
  private final Message message = new Message();
  private int holders;

  private OutgoingMessage(Pool pool) {
    this.pool = pool;
  }

  Message message() {
    return message;
  }

  void release() {
    synchronized (pool) {
      if (--holders == 0) {
        pool.spare.push(this);
      }
    }
  }

  /** Keeps messages for the next step. */
  static final class Pool {
    private final Deque<OutgoingMessage> spare = new ArrayDeque<>();

    OutgoingMessage wrap(Message message, int holders) {
      OutgoingMessage copy;
      synchronized (this) {
        copy = spare.isEmpty() ? new OutgoingMessage(this) : spare.pop();
        copy.holders = holders;
      }
      copy.message.copyFrom(message);
      return copy;
    }
  }
}
