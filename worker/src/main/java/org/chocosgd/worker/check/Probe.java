package org.chocosgd.worker.check;

import java.util.OptionalInt;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.Inbox;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.link.Payload;
import org.chocosgd.common.link.Wire;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Hello;

/** A connection of {@code choco check}, which carries short messages after the greetings. */
final class Probe extends Connection {
  /** Room for the header of a very wide table. */
  private static final int MAX_MESSAGE = 4 << 20;

  private static final long GREETING_TICKS = LossPolicy.ticks(10);

  private final Survey survey;
  private final Hello own;
  private final Inbox inbox = new Inbox();
  private OptionalInt peer = OptionalInt.empty();
  private long ticks;

  Probe(Wire wire, int dialled, Hello own, Survey survey) {
    super(wire, dialled);
    this.own = own;
    this.survey = survey;
  }

  /** The rank whose card the other end has shown, once it has greeted. */
  int peer() {
    return peer.orElseThrow();
  }

  void send(byte[] bytes) {
    Message message = Message.of(bytes);
    for (int from = 0; from < bytes.length; from += Wire.MAX_PAYLOAD) {
      wire.writeChunk(0, message, from, Math.min(Wire.MAX_PAYLOAD, bytes.length - from));
    }
    wire.flush();
  }

  @Override
  public boolean served() {
    return peer.isPresent();
  }

  @Override
  protected Hello hello(int unused) {
    return own;
  }

  @Override
  protected void greet(Hello theirs) {
    peer = wire.cardHolder();
    wire.onIdentified(peer());
    answer(peer());
    survey.onGreeting(this, dialled, theirs);
  }

  @Override
  protected void dispatch(Frame frame) {
    // A check says all else in messages.
  }

  @Override
  protected void receive(long consumed, long messageLength, Payload payload) {
    if (inbox.append(messageLength, MAX_MESSAGE, payload)) {
      survey.onMessage(this, inbox.take().toByteArray());
    }
  }

  @Override
  public void onTick() {
    if (!served() && ++ticks > GREETING_TICKS) {
      fail(new LinkFault(LinkFault.Kind.TIMEOUT, "the port is open, but nothing answers"));
    }
  }

  @Override
  protected void onFault(LinkFault fault) {
    if (!served() && dialled == ACCEPTED) {
      survey.onTurnedAway(wire.claimedCaller(), fault);
    } else if (!served()) {
      survey.onDialFailed(dialled, fault);
    }
  }

  @Override
  public void onClosed() {
    fail("the port is open, but it hung up unanswered");
    if (served()) {
      survey.onClosed(this);
    }
  }
}
