package org.chocosgd.worker.loop;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.chocosgd.common.exchange.Guard;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.time.BusyClock;

/**
 * A transport that counts how long it held up the step. Waiting that the gradient hides costs
 * nothing, and is left out.
 */
public final class TimedTransport implements Transport {
  private final Transport transport;
  private final BusyClock gradient;
  private final AtomicLong nanos;
  private final AtomicBoolean inCall;

  public TimedTransport(Transport transport, BusyClock gradient) {
    this(transport, gradient, new AtomicLong(), new AtomicBoolean());
  }

  private TimedTransport(
      Transport transport, BusyClock gradient, AtomicLong nanos, AtomicBoolean inCall) {
    this.inCall = inCall;
    this.nanos = nanos;
    this.transport = transport;
    this.gradient = gradient;
  }

  @Override
  public void send(Message message, int... peers) {
    long idle = enter();
    try {
      transport.send(message, peers);
    } finally {
      leave(idle);
    }
  }

  @Override
  public Message receive(int peer) {
    long idle = enter();
    try {
      return transport.receive(peer);
    } finally {
      leave(idle);
    }
  }

  private long enter() {
    inCall.set(true);
    return gradient.idleNanos();
  }

  private void leave(long idleBefore) {
    nanos.addAndGet(gradient.idleNanos() - idleBefore);
    inCall.set(false);
  }

  /** Whether a call holds up the step now. Any thread may ask. */
  public boolean holdsUpStep() {
    return inCall.get() && !gradient.isRunning();
  }

  @Override
  public Transport labelled(MessageKind kind) {
    return new TimedTransport(transport.labelled(kind), gradient, nanos, inCall);
  }

  @Override
  public Transport guardedBy(Guard guard) {
    return new TimedTransport(transport.guardedBy(guard), gradient, nanos, inCall);
  }

  /** The time since the last call. */
  public long takeNanos() {
    return nanos.getAndSet(0);
  }
}
