package org.chocosgd.common.link;

import org.chocosgd.common.exchange.Transport;

/** One order of messages on a link, in both directions, with a window of its own. */
final class Lane {
  final Inbox inbox = new Inbox();
  final Outbox outbox = new Outbox();
  private long reported;

  /** The receipt that is about to be sent. */
  long report() {
    reported = inbox.consumed();
    return reported;
  }

  /** The last receipts may have been lost with a connection. */
  void forgetReport() {
    reported = 0;
  }

  boolean owesAck() {
    return inbox.consumed() - reported >= Transport.WINDOW / 2;
  }

  void clear() {
    inbox.clear();
    outbox.clear();
    reported = 0;
  }
}
