package org.chocosgd.common.exchange;

/**
 * Ordered, reliable messages to and from a worker's neighbours. One thread uses it at a time. When
 * the run has ended elsewhere, a call throws instead of waiting.
 */
public interface Transport {
  /** This many messages may be on their way to one neighbour before {@link #send} waits. */
  int WINDOW = 8;

  /** Queues a copy of the message for each of the peers. */
  void send(Message message, int... peers);

  /** Waits for the peer's next message, which is valid until the next call for the same peer. */
  Message receive(int peer);

  /** The same links, where all that is sent is recorded as of this kind and not as coordination. */
  default Transport labelled(MessageKind kind) {
    return this;
  }

  /** The same links and kind, where all that is sent is recorded as having this guard too. */
  default Transport guardedBy(Guard guard) {
    return this;
  }
}
