package org.chocosgd.worker.transport;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import java.util.OptionalInt;
import java.util.concurrent.TimeUnit;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.Inbox;
import org.chocosgd.common.link.Payload;
import org.chocosgd.common.link.Wire;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.keys.LinkSecurity;

/** One connection of {@code choco check}: TLS, a greeting each way, and then short messages. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches exceptionCaught.
public final class Probe {
  /** Room for the header of a very wide table. */
  public static final int MAX_MESSAGE = 4 << 20;

  private static final long GREETING_SECONDS = 10;

  private final Channel channel;
  private final int dialled;
  private final Hello own;
  private final ProbeNetwork.Listener listener;
  private final Encryption encryption;
  private final Inbox inbox = new Inbox();
  private OptionalInt peer = OptionalInt.empty();
  private boolean ended;

  /**
   * @param dialled the rank that was dialled, or {@link Connection#ACCEPTED}
   */
  Probe(
      Channel channel,
      int dialled,
      Hello own,
      LinkSecurity security,
      ProbeNetwork.Listener listener) {
    this.channel = channel;
    this.dialled = dialled;
    this.own = own;
    this.listener = listener;
    encryption =
        new Encryption(
            security,
            dialled != Connection.ACCEPTED,
            Runnable::run,
            why -> fail(new LinkFault(LinkFault.Kind.PROTOCOL, why)));
  }

  void install() {
    Events events = new Events();
    channel.config().setOption(ChannelOption.TCP_NODELAY, true);
    channel.pipeline().addLast(encryption, new FrameDecoder(events), events);
  }

  /** The rank whose card the other end has shown, once it has greeted. */
  public int peer() {
    return peer.orElseThrow();
  }

  /** The rank that was dialled, or {@link Connection#ACCEPTED}. */
  public int dialled() {
    return dialled;
  }

  public void send(byte[] bytes) {
    Message message = Message.of(bytes);
    for (int from = 0; from < bytes.length; from += Wire.MAX_PAYLOAD) {
      int count = Math.min(Wire.MAX_PAYLOAD, bytes.length - from);
      channel.writeAndFlush(Frames.chunk(channel.alloc(), 0, message, from, count));
    }
  }

  public void close() {
    ended = true;
    channel.close();
  }

  private void sayHello() {
    channel.writeAndFlush(
        Frames.control(channel.alloc(), Frame.newBuilder().setHello(own).build()));
  }

  private void fail(LinkFault fault) {
    report(fault);
    close();
  }

  private void report(LinkFault fault) {
    if (!ended && peer.isEmpty()) {
      if (dialled != Connection.ACCEPTED) {
        listener.onDialFailed(dialled, fault);
      } else {
        listener.onTurnedAway(encryption.claimedCaller(), fault);
      }
    }
    ended = true;
  }

  private final class Events extends ChannelInboundHandlerAdapter implements FrameDecoder.Listener {
    @Override
    public void channelActive(ChannelHandlerContext context) {
      Runnable giveUp =
          () -> {
            if (peer.isEmpty()) {
              fail(new LinkFault(LinkFault.Kind.TIMEOUT, "the port is open, but nothing answers"));
            }
          };
      context.executor().schedule(giveUp, GREETING_SECONDS, TimeUnit.SECONDS);
      if (dialled != Connection.ACCEPTED) {
        sayHello();
      }
    }

    @Override
    public void onControl(Frame frame) {
      if (ended || peer.isPresent()) {
        return;
      }
      peer = encryption.cardHolder();
      if (dialled == Connection.ACCEPTED) {
        sayHello();
      }
      listener.onGreeting(Probe.this, frame.getHello());
    }

    @Override
    public void onChunk(long consumed, long length, Payload payload) {
      if (!ended && inbox.append(length, MAX_MESSAGE, payload)) {
        listener.onMessage(Probe.this, inbox.take().toByteArray());
      }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      if (event instanceof SslHandshakeCompletionEvent handshake && !handshake.isSuccess()) {
        // TLS closes the connection by itself, after it has told the other end why.
        encryption.explain(handshake.cause()).ifPresent(Probe.this::report);
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      fail(encryption.explainAny(cause));
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      report(new LinkFault(LinkFault.Kind.PROTOCOL, "the port is open, but it hung up unanswered"));
      if (peer.isPresent()) {
        listener.onClosed(Probe.this);
      }
    }
  }
}
