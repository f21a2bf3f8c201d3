package org.chocosgd.worker.transport;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.ConnectTimeoutException;
import io.netty.channel.EventLoopGroup;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.proxy.HttpProxyHandler;
import io.netty.handler.proxy.ProxyConnectException;
import io.netty.handler.proxy.ProxyHandler;
import io.netty.resolver.NoopAddressResolverGroup;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.NoRouteToHostException;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.common.link.Refusals;
import org.jspecify.annotations.Nullable;

/** Opens TCP connections, directly or through a proxy, and says why one could not be had. */
record Dialler(EventLoopGroup eventLoop, @Nullable Proxy proxy, ProxyLogin login) {
  private static final int CONNECT_TIMEOUT_MILLIS = 5000;

  /**
   * Looks up the first hop, which may block. Behind a proxy that is the proxy, as the name of the
   * target may be known only there.
   */
  Optional<InetSocketAddress> resolve(Address target, Consumer<LinkFault> onFault) {
    Address first = proxy == null ? target : proxy.address();
    InetSocketAddress resolved = new InetSocketAddress(first.host(), first.port());
    if (resolved.isUnresolved()) {
      onFault.accept(
          proxy == null
              ? new LinkFault(LinkFault.Kind.NAME, "the host name is unknown")
              : ofProxy("has an unknown host name"));
      return Optional.empty();
    }
    return Optional.of(resolved);
  }

  /**
   * @param install adds the handlers, to which the channel turns active once it leads to the target
   * @param onOpen runs at that moment
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The listeners see the outcome.
  Channel connect(
      InetSocketAddress firstHop,
      Address target,
      Consumer<Channel> install,
      Runnable onOpen,
      Consumer<LinkFault> onFault) {
    ProxyHandler tunnel = proxy == null ? null : proxy.handler(firstHop);
    ChannelFuture attempt =
        new Bootstrap()
            .group(eventLoop)
            .channel(Channels.HERE.dialled())
            .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_TIMEOUT_MILLIS)
            .resolver(NoopAddressResolverGroup.INSTANCE)
            .handler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    if (tunnel == null) {
                      install.accept(channel);
                    } else {
                      tunnel.setConnectTimeoutMillis(CONNECT_TIMEOUT_MILLIS);
                      channel
                          .pipeline()
                          .addLast(tunnel, new Gate(tunnel, install, onOpen, onFault));
                    }
                  }
                })
            .connect(
                tunnel == null
                    ? firstHop
                    : InetSocketAddress.createUnresolved(target.host(), target.port()));
    attempt.addListener(
        done -> {
          if (!done.isSuccess()) {
            onFault.accept(unconnected(done.cause()));
          } else if (tunnel == null) {
            onOpen.run();
          }
        });
    return attempt.channel();
  }

  private LinkFault unconnected(Throwable cause) {
    String why =
        cause instanceof NoRouteToHostException ? "No route to host" : Channels.reason(cause);
    if (proxy != null) {
      return ofProxy("cannot be reached: " + why);
    }
    if (cause instanceof ConnectTimeoutException) {
      return new LinkFault(LinkFault.Kind.TIMEOUT, "connection timed out");
    }
    return new LinkFault(
        cause instanceof ConnectException ? LinkFault.Kind.REFUSED : LinkFault.Kind.UNREACHABLE,
        why);
  }

  private LinkFault noTunnel(Throwable cause) {
    String why = cause instanceof ProxyConnectException ? String.valueOf(cause.getMessage()) : "";
    if (why.matches("(?s).*(status: 40[17]|authStatus|authMethod).*")) {
      return login.refuse(ofProxy("wants another user or password" + schemes(cause)));
    }
    int status = why.indexOf("status: ");
    if (status >= 0) {
      login.accept();
      String answer = Refusals.printable(why.substring(status + "status: ".length()));
      return ofProxy("does not connect there: " + answer);
    }
    return ofProxy(
        why.endsWith("timeout") ? "made no connection in time" : "hung up, or is not of that kind");
  }

  private static String schemes(Throwable refusal) {
    HttpHeaders headers =
        refusal instanceof HttpProxyHandler.HttpProxyConnectException http ? http.headers() : null;
    String offered =
        headers == null
            ? ""
            : headers.getAll(HttpHeaderNames.PROXY_AUTHENTICATE).stream()
                .map(challenge -> Refusals.printable(challenge.strip().split(" ", 2)[0]))
                .distinct()
                .collect(Collectors.joining(", "));
    return offered.isEmpty() ? "" : " (it offers " + offered + ", and choco speaks Basic)";
  }

  private LinkFault ofProxy(String what) {
    return new LinkFault(LinkFault.Kind.PROXY, "the proxy " + proxy + " " + what);
  }

  /** Keeps the talk with the proxy from the handlers of the link. */
  private final class Gate extends ChannelInboundHandlerAdapter {
    private final ProxyHandler tunnel;
    private final Consumer<Channel> install;
    private final Runnable onOpen;
    private final Consumer<LinkFault> onFault;

    Gate(
        ProxyHandler tunnel,
        Consumer<Channel> install,
        Runnable onOpen,
        Consumer<LinkFault> onFault) {
      this.tunnel = tunnel;
      this.install = install;
      this.onOpen = onOpen;
      this.onFault = onFault;
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The listener sees the outcome.
    public void channelActive(ChannelHandlerContext context) {
      tunnel
          .connectFuture()
          .addListener(
              done -> {
                if (done.isSuccess()) {
                  login.accept();
                  onOpen.run();
                  install.accept(context.channel());
                  context.fireChannelActive();
                } else {
                  onFault.accept(noTunnel(done.cause()));
                }
              });
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      if (tunnel.isConnected()) {
        context.fireExceptionCaught(cause);
      }
    }
  }
}
