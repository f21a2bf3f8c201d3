package org.chocosgd.worker.transport;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Connection;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.keys.LinkSecurity;

/** The sockets of {@code choco check}. It dials and listens just as the site's worker would. */
@SuppressWarnings("FutureReturnValueIgnored") // The listener hears of every outcome.
public final class ProbeNetwork implements AutoCloseable {
  /** One thread makes all its calls. Each dial ends in a greeting or a failure. */
  public interface Listener {
    void onTick();

    /** The other end holds the key of a card in the sites file. */
    void onGreeting(Probe probe, Hello theirs);

    void onMessage(Probe probe, byte[] message);

    /** Of a connection that had greeted. */
    void onClosed(Probe probe);

    void onDialFailed(int rank, LinkFault fault);

    /**
     * A caller did not get as far as its greeting.
     *
     * @param claimed the site that the caller says it is, without proof
     */
    void onTurnedAway(OptionalInt claimed, LinkFault fault);
  }

  private static final long TICK_MILLIS = 50;

  private final EventLoopGroup eventLoop =
      new MultiThreadIoEventLoopGroup(
          1, new DefaultThreadFactory("choco-check", true), NioIoHandler.newFactory());

  /** A name server may hang. */
  private final ExecutorService lookups =
      Executors.newCachedThreadPool(new DefaultThreadFactory("choco-dial", true));

  private final SiteDirectory directory;
  private final LinkSecurity security;
  private final Hello own;
  private final Listener listener;

  public ProbeNetwork(
      SiteDirectory directory, LinkSecurity security, Hello own, Listener listener) {
    this.directory = directory;
    this.security = security;
    this.own = own;
    this.listener = listener;
  }

  /** Returns why this site cannot listen, if it cannot. */
  public Optional<String> listen() {
    Address address = directory.listenAddress(own.getRank());
    InetSocketAddress local = new InetSocketAddress(address.host(), address.port());
    if (local.isUnresolved()) {
      return Optional.of("cannot listen on " + address + ": the host name is unknown");
    }
    ChannelFuture bound =
        new ServerBootstrap()
            .group(eventLoop)
            .channel(NioServerSocketChannel.class)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    new Probe(channel, Connection.ACCEPTED, own, security, listener).install();
                  }
                })
            .bind(local)
            .awaitUninterruptibly();
    return bound.isSuccess()
        ? Optional.empty()
        : Optional.of("cannot listen on " + address + ": " + bound.cause().getMessage());
  }

  public void start() {
    eventLoop.scheduleWithFixedDelay(listener::onTick, 0, TICK_MILLIS, TimeUnit.MILLISECONDS);
  }

  /** This site's own rank stands for whatever holds its port. */
  public void dial(int rank) {
    boolean self = rank == own.getRank();
    Address target = self ? ownPort() : directory.find(rank).orElseThrow();
    Dialler dialler = new Dialler(eventLoop, self ? null : directory.proxy());
    Consumer<LinkFault> onFault =
        fault -> {
          if (!eventLoop.isShuttingDown()) {
            eventLoop.execute(() -> listener.onDialFailed(rank, fault));
          }
        };
    lookups.execute(
        () ->
            dialler
                .resolve(target, onFault)
                .filter(unused -> !eventLoop.isShuttingDown())
                .ifPresent(
                    firstHop ->
                        dialler.connect(
                            firstHop,
                            target,
                            channel -> new Probe(channel, rank, own, security, listener).install(),
                            () -> {},
                            onFault)));
  }

  private Address ownPort() {
    Address address = directory.listenAddress(own.getRank());
    return address.isEverywhere() ? new Address("127.0.0.1", address.port()) : address;
  }

  @Override
  public void close() {
    lookups.shutdown();
    eventLoop.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
  }
}
