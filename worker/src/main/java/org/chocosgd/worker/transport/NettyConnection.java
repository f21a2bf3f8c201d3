package org.chocosgd.worker.transport;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import io.netty.util.ReferenceCountUtil;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.link.Payload;
import org.chocosgd.common.link.Wire;
import org.chocosgd.proto.Frame;
import org.chocosgd.worker.keys.LinkSecurity;
import org.jspecify.annotations.Nullable;

/**
 * One TCP connection, on the event loop: the {@link Wire} under a {@link Connection}. It adds TLS,
 * counts the bytes, and bounds what a stranger can make this worker hold.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches exceptionCaught.
final class NettyConnection implements Wire, FrameDecoder.Listener {
  /** Room for TLS's handshake and the largest Hello. A caller then waits for the answer. */
  private static final int MAX_STRANGER_BYTES = 32 << 10;

  private static final int UNKNOWN = -1;

  /** What all of a process's connections share. */
  record Context(
      Sockets.Owner owner,
      LinkSecurity security,
      SecretCheck.@Nullable Party user,
      Strangers<NettyConnection> strangers,
      SentBytes bytesSent) {}

  private final Context context;
  private final Channel channel;
  private final boolean accepted;
  private final Connection protocol;
  private final Encryption encryption;
  private final @Nullable SecretCheck secret;
  private @Nullable Future<?> ticker;
  private long strangerBytesRead;

  /** These count as sent only if the other end turns out to be a worker of this run. */
  private long strangerBytesWritten;

  private int peer = UNKNOWN;

  private NettyConnection(Context context, Channel channel, int dialled, Executor handshakes) {
    this.context = context;
    this.channel = channel;
    accepted = dialled == Connection.ACCEPTED;
    protocol = context.owner().connection(this, dialled);
    encryption = new Encryption(context.security(), !accepted, handshakes, protocol::fail);
    SecretCheck.Party user = context.user();
    secret = user == null ? null : new SecretCheck(user, this, protocol, dialled);
  }

  static Connection install(Context context, Channel channel, int dialled, Executor handshakes) {
    NettyConnection connection = new NettyConnection(context, channel, dialled, handshakes);
    channel
        .pipeline()
        .addLast(
            connection.new AtSocket(),
            connection.encryption,
            new FrameDecoder(connection),
            connection.new Events());
    return connection.protocol;
  }

  /** Gives up its place among the strangers to a newer connection. */
  void evict() {
    protocol.fail("too many connections wait for their handshake");
  }

  @Override
  public void onControl(Frame frame) {
    if (secret != null && !secret.hasPassed()) {
      secret.onFrame(frame);
    } else if (frame.getHello().getChallenge().isEmpty()) {
      protocol.onFrame(frame);
    } else {
      protocol.fail("it asks for this user's secret; " + SecretCheck.SAME_CHOICE);
    }
  }

  @Override
  public void onChunk(long consumed, long messageLength, Payload payload) {
    protocol.onChunk(consumed, messageLength, payload);
  }

  @Override
  public void write(Frame frame) {
    channel.write(Frames.control(channel.alloc(), frame), channel.voidPromise());
  }

  @Override
  public void writeChunk(long consumed, Message message, int from, int count) {
    channel.write(
        Frames.chunk(channel.alloc(), consumed, message, from, count), channel.voidPromise());
  }

  @Override
  public void flush() {
    channel.flush();
  }

  @Override
  public boolean isWritable() {
    return channel.isWritable();
  }

  @Override
  public void execute(Runnable task) {
    if (!channel.eventLoop().isShuttingDown()) {
      channel.eventLoop().execute(task);
    }
  }

  @Override
  public void close() {
    channel.close();
  }

  @Override
  public Optional<Address> remote() {
    return channel.remoteAddress() instanceof InetSocketAddress from
        ? Optional.of(new Address(from.getHostString(), from.getPort()))
        : Optional.empty();
  }

  @Override
  public boolean admits(int rank) {
    return secret == null ? encryption.admits(rank) : secret.admits(rank);
  }

  @Override
  public OptionalInt cardHolder() {
    return encryption.cardHolder();
  }

  @Override
  public OptionalInt claimedCaller() {
    return encryption.claimedCaller();
  }

  @Override
  public void onIdentified(int rank) {
    peer = rank;
    context.strangers().forget(this);
    context.bytesSent().add(rank, strangerBytesWritten);
  }

  /** First in the pipeline, so it sees the bytes as the socket does. */
  private final class AtSocket extends ChannelDuplexHandler {
    @Override
    public void channelRead(ChannelHandlerContext handler, Object bytes) {
      protocol.onRead();
      if (accepted && !protocol.served()) {
        context.strangers().onHeard(NettyConnection.this);
        strangerBytesRead += ((ByteBuf) bytes).readableBytes();
        if (strangerBytesRead > MAX_STRANGER_BYTES) {
          protocol.fail("it sent more than a greeting takes");
        }
      }
      if (protocol.hasEnded()) {
        ReferenceCountUtil.release(bytes);
      } else {
        handler.fireChannelRead(bytes);
      }
    }

    @Override
    public void write(ChannelHandlerContext handler, Object bytes, ChannelPromise promise) {
      int count = ((ByteBuf) bytes).readableBytes();
      if (peer == UNKNOWN) {
        strangerBytesWritten += count;
      } else {
        context.bytesSent().add(peer, count);
      }
      protocol.onWrite();
      handler.write(bytes, promise);
    }
  }

  private final class Events extends ChannelDuplexHandler {
    @Override
    public void channelActive(ChannelHandlerContext handler) {
      long period = LossPolicy.TICK_MILLIS;
      ticker =
          handler
              .executor()
              .scheduleWithFixedDelay(protocol::onTick, period, period, TimeUnit.MILLISECONDS);
      if (secret == null) {
        protocol.onOpen();
      } else {
        secret.onOpen();
      }
      if (accepted && channel.remoteAddress() instanceof InetSocketAddress from) {
        context.strangers().onAccepted(NettyConnection.this, from.getAddress());
      }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext handler, Object event) {
      if (event instanceof SslHandshakeCompletionEvent handshake && !handshake.isSuccess()) {
        // TLS closes the connection by itself, after it has told the other end why.
        encryption.explain(handshake.cause()).ifPresent(protocol::report);
      }
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext handler) {
      protocol.onWritable();
    }

    @Override
    public void channelInactive(ChannelHandlerContext handler) {
      context.strangers().forget(NettyConnection.this);
      if (ticker != null) {
        ticker.cancel(false);
      }
      protocol.onClosed();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext handler, Throwable cause) {
      if (cause instanceof CorruptedFrameException) {
        protocol.onViolation(String.valueOf(cause.getMessage()));
        return;
      }
      protocol.fail(encryption.explainAny(cause));
    }
  }
}
