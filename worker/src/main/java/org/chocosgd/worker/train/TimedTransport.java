package org.chocosgd.worker.train;

import java.util.concurrent.atomic.AtomicLong;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.time.BusyClock;

/**
 * A transport that counts how long it held up the step. Waiting that the gradient hides costs
 * nothing, and is left out.
 */
final class TimedTransport implements Transport {
  private final Transport transport;
  private final BusyClock gradient;
  private final AtomicLong nanos;

  TimedTransport(Transport transport, BusyClock gradient) {
    this(transport, gradient, new AtomicLong());
  }

  private TimedTransport(Transport transport, BusyClock gradient, AtomicLong nanos) {
    this.nanos = nanos;
    this.transport = transport;
    this.gradient = gradient;
  }

  @Override
  public void send(Message message, int... peers) {
    long idle = gradient.idleNanos();
    transport.send(message, peers);
    nanos.addAndGet(gradient.idleNanos() - idle);
  }

  @Override
  public Message receive(int peer) {
    long idle = gradient.idleNanos();
    Message message = transport.receive(peer);
    nanos.addAndGet(gradient.idleNanos() - idle);
    return message;
  }

  @Override
  public Transport labelled(MessageKind kind) {
    return new TimedTransport(transport.labelled(kind), gradient, nanos);
  }

  /** The time since the last call. */
  long takeNanos() {
    return nanos.getAndSet(0);
  }
}
