package org.chocosgd.worker.transport;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.ssl.SslHandler;
import java.security.cert.CertificateException;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.common.link.Refusals;
import org.chocosgd.worker.keys.CardTrust;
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
  private final Optional<CardTrust> cards;
  private @Nullable SslHandler tls;
  private volatile OptionalInt caller = OptionalInt.empty();

  Encryption(
      LinkSecurity security, boolean dialling, Executor handshakes, Consumer<String> refuse) {
    this.security = security;
    this.dialling = dialling;
    this.handshakes = handshakes;
    this.refuse = refuse;
    cards = security instanceof TlsCredentials identity ? identity.cards() : Optional.empty();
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
            + (cards.isPresent()
                ? "; check the address, and start all sites with --sites and --key"
                : "; give --tls to all workers or to none"));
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
      SSLEngine engine = identity.newEngine(dialling);
      cards.ifPresent(trust -> exchangeHint(engine, trust));
      SslHandler handler = new SslHandler(engine, whileOpen);
      // The connection has one time limit for TLS and the greeting together.
      handler.setHandshakeTimeoutMillis(0);
      handler.setCloseNotifyFlushTimeoutMillis(CLOSE_MILLIS);
      tls = handler;
      context.pipeline().addAfter(context.name(), null, handler);
    }
  }

  private void exchangeHint(SSLEngine engine, CardTrust trust) {
    if (dialling) {
      javax.net.ssl.SSLParameters parameters = engine.getSSLParameters();
      parameters.setApplicationProtocols(new String[] {trust.ownHint()});
      engine.setSSLParameters(parameters);
    } else {
      engine.setHandshakeApplicationProtocolSelector(
          (unused, offered) -> {
            caller = trust.hintedBy(offered);
            return "";
          });
    }
  }

  /** Whether the other end may speak as this rank. Without TLS, anyone may. */
  boolean admits(int rank) {
    return !(security instanceof TlsCredentials identity)
        || (tls != null && identity.proves(tls.engine().getSession(), rank));
  }

  /** See {@link Wire#cardHolder}. */
  OptionalInt cardHolder() {
    return tls == null || cards.isEmpty()
        ? OptionalInt.empty()
        : cards.get().holder(tls.engine().getSession());
  }

  /** See {@link Wire#claimedCaller}. */
  OptionalInt claimedCaller() {
    return caller;
  }

  /** What went wrong in a user's terms, if it was TLS that failed. */
  Optional<LinkFault> explain(Throwable fault) {
    if (!(fault instanceof SSLException)) {
      return Optional.empty();
    }
    String message = String.valueOf(fault.getMessage());
    return Optional.of(
        aboutCertificates(message, fault.getCause())
            .map(why -> new LinkFault(LinkFault.Kind.CERTIFICATE, why))
            .orElseGet(
                () ->
                    new LinkFault(
                        LinkFault.Kind.PROTOCOL,
                        "TLS failed (" + Refusals.printable(message) + ")")));
  }

  private Optional<String> aboutCertificates(String message, @Nullable Throwable cause) {
    if (cause instanceof CardTrust.Refusal) {
      return Optional.ofNullable(cause.getMessage());
    }
    String advice = cards.isPresent() ? "start all sites with --sites and --key" : SAME_KEYS;
    if (cause instanceof CertificateException) {
      return Optional.of("its certificate is not from this run's authority; " + advice);
    }
    if (message.contains("Empty") && message.contains("certificate chain")) {
      return Optional.of("it showed no certificate of this run; " + advice);
    }
    if (message.contains("Received fatal alert") && message.contains("certificate")) {
      return Optional.of(
          cards
              .map(this::ownCardRefused)
              .orElse("it does not accept this worker's certificate; " + advice));
    }
    return Optional.empty();
  }

  private String ownCardRefused(CardTrust trust) {
    OptionalInt claimed = caller;
    return "%s does not accept the certificate of %2$s; its sites file needs the present card of %2$s"
        .formatted(claimed.isPresent() ? trust.name(claimed.getAsInt()) : "it", trust.ownName());
  }

  /** The same for any fault that reached the end of the pipeline. */
  LinkFault explainAny(Throwable cause) {
    Throwable root =
        cause instanceof DecoderException && cause.getCause() != null ? cause.getCause() : cause;
    String detail = root.getMessage() != null ? Channels.reason(root) : root.toString();
    return explain(root)
        .orElse(new LinkFault(LinkFault.Kind.PROTOCOL, "its connection broke (" + detail + ")"));
  }
}
