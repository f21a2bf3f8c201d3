package org.chocosgd.worker.transport;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.ssl.SslHandler;
import java.security.cert.CertificateException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import javax.net.ssl.SSLException;
import org.chocosgd.common.link.Refusals;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.keys.TlsCredentials;
import org.jspecify.annotations.Nullable;

/**
 * One connection's TLS, or its lack of it. The first bytes from the other end show whether it made
 * the same choice. If not, it gets a few bytes in this end's language, so that it can tell its user
 * too. An accepted connection gets its TLS engine only after that, so an idle one costs little.
 */
final class Encryption extends ByteToMessageDecoder {
  private static final int ALERT_RECORD = 21;
  private static final int HANDSHAKE_RECORD = 22;
  private static final int MAJOR_VERSION = 3;

  /** A fatal alert, unexpected_message. */
  private static final byte[] SAID_IN_TLS = {ALERT_RECORD, MAJOR_VERSION, 3, 0, 2, 2, 10};

  /** An empty Hello. */
  private static final byte[] SAID_IN_PLAIN = {2, (byte) Frames.HELLO, 0};

  /** A frozen peer takes no goodbye, and the link cannot be dialled anew until this one is shut. */
  private static final long CLOSE_MILLIS = 50;

  private static final String SAME_KEYS = "give all workers keys from one `choco keygen`";

  private final LinkSecurity security;
  private final boolean dialling;
  private final Executor handshakes;
  private final Consumer<String> refuse;
  private @Nullable SslHandler tls;

  Encryption(
      LinkSecurity security, boolean dialling, Executor handshakes, Consumer<String> refuse) {
    this.security = security;
    this.dialling = dialling;
    this.handshakes = handshakes;
    this.refuse = refuse;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    if (dialling) {
      startTls(context);
    }
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The connection closes whatever comes of it.
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> unused) {
    int first = in.getUnsignedByte(in.readerIndex());
    boolean likeRecord = first == ALERT_RECORD || first == HANDSHAKE_RECORD;
    if (likeRecord && in.readableBytes() < 2) {
      return;
    }
    // No frame starts so: after a length of one byte comes the tag of Hello.
    boolean theirTls = likeRecord && in.getByte(in.readerIndex() + 1) == MAJOR_VERSION;
    if (theirTls == (security instanceof TlsCredentials)) {
      if (!dialling) {
        startTls(context);
      }
      context.pipeline().remove(this);
      return;
    }
    in.skipBytes(in.readableBytes());
    if (!dialling) {
      context.writeAndFlush(Unpooled.wrappedBuffer(theirTls ? SAID_IN_PLAIN : SAID_IN_TLS));
    }
    refuse.accept(
        (theirTls
                ? "it speaks TLS, and this worker does not"
                : "it does not speak TLS, and this worker does")
            + "; give --tls to all workers or to none");
  }

  private void startTls(ChannelHandlerContext context) {
    if (security instanceof TlsCredentials identity) {
      Channel channel = context.channel();
      // Work for a connection that has closed is dropped, so the queue is as bounded as they are.
      Executor whileOpen =
          task ->
              handshakes.execute(
                  () -> {
                    if (channel.isOpen()) {
                      task.run();
                    }
                  });
      SslHandler handler = new SslHandler(identity.newEngine(dialling), whileOpen);
      // The connection has one time limit for TLS and the greeting together.
      handler.setHandshakeTimeoutMillis(0);
      handler.setCloseNotifyFlushTimeoutMillis(CLOSE_MILLIS);
      tls = handler;
      context.pipeline().addAfter(context.name(), null, handler);
    }
  }

  /** Whether the other end may speak as this rank. Without TLS, anyone may. */
  boolean admits(int rank) {
    return security instanceof LinkSecurity.Plain
        || (tls != null && TlsCredentials.proves(tls.engine().getSession(), rank));
  }

  /** What went wrong in a user's terms, if it was TLS that failed. */
  static Optional<String> explain(Throwable fault) {
    if (!(fault instanceof SSLException)) {
      return Optional.empty();
    }
    String message = String.valueOf(fault.getMessage());
    if (fault.getCause() instanceof CertificateException) {
      return Optional.of("its certificate is not from this run's authority; " + SAME_KEYS);
    }
    if (message.contains("Empty") && message.contains("certificate chain")) {
      return Optional.of("it showed no certificate of this run; " + SAME_KEYS);
    }
    if (message.contains("Received fatal alert") && message.contains("certificate")) {
      return Optional.of("it does not accept this worker's certificate; " + SAME_KEYS);
    }
    return Optional.of("TLS failed (" + Refusals.printable(message) + ")");
  }
}
