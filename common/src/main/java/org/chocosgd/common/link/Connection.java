package org.chocosgd.common.link;

import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Hello;

/**
 * The protocol on one {@link Wire}, on the network's thread. The end that dialled greets first, and
 * the other answers. Until then the other end is a stranger, and nothing that it sends can do harm.
 * A subclass judges the greeting, and takes what follows it.
 */
public abstract class Connection {
  /** In place of the expected rank, for a connection that the other end opened. */
  public static final int ACCEPTED = -1;

  protected final Wire wire;
  protected final int dialled;
  private boolean ended;

  /**
   * @param dialled the rank that was dialled, or {@link #ACCEPTED}
   */
  protected Connection(Wire wire, int dialled) {
    this.wire = wire;
    this.dialled = dialled;
  }

  /** What this end says first to that rank. */
  protected abstract Hello hello(int peer);

  protected abstract void greet(Hello theirs);

  /** Takes a frame that follows the greetings. */
  protected abstract void dispatch(Frame frame);

  /** Takes a piece of a message that follows the greetings. */
  protected abstract void receive(long consumed, long messageLength, Payload payload);

  /** Hears why the connection ends. It is called once at most. */
  protected abstract void onFault(LinkFault fault);

  /** Whether the other end's greeting was accepted. */
  public abstract boolean served();

  /** Call it every {@link LossPolicy#TICK_MILLIS} while the wire is open. */
  public abstract void onTick();

  public abstract void onClosed();

  /** Bytes have come, whether or not they complete a frame. */
  public void onRead() {}

  /** Bytes have gone out. */
  public void onWrite() {}

  public void onWritable() {}

  /** Whether nothing more is to be read from it. */
  public final boolean hasEnded() {
    return ended;
  }

  public final void onOpen() {
    if (dialled != ACCEPTED) {
      sayHello(dialled);
    }
  }

  public final void onFrame(Frame frame) {
    try {
      if (!ended && served()) {
        dispatch(frame);
      } else if (!ended) {
        greet(frame.getHello());
      }
    } catch (ProtocolViolationException e) {
      onViolation(String.valueOf(e.getMessage()));
    }
  }

  public final void onChunk(long consumed, long messageLength, Payload payload) {
    try {
      if (!ended && served()) {
        receive(consumed, messageLength, payload);
      }
    } catch (ProtocolViolationException e) {
      onViolation(String.valueOf(e.getMessage()));
    }
  }

  /** Another process of this user has answered than the one that was dialled. */
  public void onMisdialled(Hello theirs) {
    fail("it belongs to another run");
  }

  public void onViolation(String what) {
    fail("it sent " + what);
  }

  public final void fail(String why) {
    fail(new LinkFault(LinkFault.Kind.PROTOCOL, why));
  }

  public final void fail(LinkFault fault) {
    report(fault);
    end();
  }

  /** Tells why the connection ends, unless an earlier reason was told. */
  public final void report(LinkFault fault) {
    if (!ended) {
      ended = true;
      onFault(fault);
    }
  }

  /** Closes it, with nothing to report. */
  public final void end() {
    ended = true;
    wire.close();
  }

  /** Greets a caller in return. */
  protected final void answer(int peer) {
    if (dialled == ACCEPTED) {
      sayHello(peer);
    }
  }

  private void sayHello(int peer) {
    wire.write(Frame.newBuilder().setHello(hello(peer)).build());
    wire.flush();
  }
}
