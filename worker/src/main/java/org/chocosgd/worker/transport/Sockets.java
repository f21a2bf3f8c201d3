package org.chocosgd.worker.transport;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.Directory;
import org.chocosgd.common.link.Endpoint;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.link.Wire;
import org.chocosgd.proto.Abort;

/** Opens connections: listens, and dials each peer that lacks one until it answers. */
final class Sockets implements AutoCloseable {
  private static final long REDIAL_MILLIS = 5;

  /** A proxy logs every try, and a lost site may be dialled for days. So later tries pause. */
  private static final int QUICK_TRIES = 20;

  private static final long PROXY_PAUSE_MILLIS = 1000;

  /**
   * One arena suits one event loop. It grows by 4 MB: a piece that a step's frames fill would be
   * made, zeroed and freed again in every step.
   */
  private final ByteBufAllocator allocator =
      new PooledByteBufAllocator(true, 1, 1, 8192, 9, 64, 16, false);

  private final EventLoopGroup eventLoop =
      new MultiThreadIoEventLoopGroup(
          1, new DefaultThreadFactory("choco-network", true), NioIoHandler.newFactory());

  /**
   * A name server or a shared folder may hang, and the event loop must go on sending heartbeats.
   */
  private final ExecutorService lookups =
      Executors.newCachedThreadPool(new DefaultThreadFactory("choco-dial", true));

  /** Nor may the arithmetic of strangers' TLS handshakes hold up the event loop. */
  private final ExecutorService handshakes =
      Executors.newSingleThreadExecutor(new DefaultThreadFactory("choco-handshake", true));

  private final Set<Integer> dialling = ConcurrentHashMap.newKeySet();

  private final NettyConnection.Context context;
  private final Endpoint endpoint;
  private final int rank;
  private final Directory directory;
  private final Dialler dialler;
  private final Map<Integer, Long> misses = new ConcurrentHashMap<>();
  private volatile boolean closing;

  Sockets(NettyConnection.Context context, int rank, Directory directory) {
    this.context = context;
    this.rank = rank;
    this.directory = directory;
    endpoint = context.endpoint();
    dialler =
        new Dialler(eventLoop, directory instanceof SiteDirectory sites ? sites.proxy() : null);
  }

  /** Returns the address with the port that was taken. */
  Address listen(Address address) {
    InetSocketAddress local = new InetSocketAddress(address.host(), address.port());
    boolean byCard = directory instanceof SiteDirectory;
    if (local.isUnresolved()) {
      throw new BadInputException(
          "cannot listen on "
              + address
              + ": the host name is unknown; check "
              + (byCard ? "--bind" : "--peers"));
    }
    if (!context.security().allows(local.getAddress())) {
      throw new BadInputException(plainRefused("listen on " + address));
    }
    ChannelFuture bound =
        new ServerBootstrap()
            .group(eventLoop)
            .channel(NioServerSocketChannel.class)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    install(channel, Connection.ACCEPTED);
                  }
                })
            .bind(local)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      String why = String.valueOf(bound.cause().getMessage());
      String advice =
          byCard
              ? why + "; end any worker or `choco check` that is there, or give another --bind"
              : why.contains("in use")
                  ? "the port is in use; choose another in --peers"
                  : why
                      + "; check that --rank picks this machine's entry in --peers, or give --bind";
      throw new BadInputException("cannot listen on " + address + ": " + advice, bound.cause());
    }
    return new Address(
        address.host(), ((InetSocketAddress) bound.channel().localAddress()).getPort());
  }

  /** Starts the clock of the membership, and with it the dialling. */
  @SuppressWarnings("FutureReturnValueIgnored") // The ticks end with the event loop.
  void start() {
    eventLoop.scheduleWithFixedDelay(
        () -> {
          endpoint.onTick();
          dialMissing();
        },
        0,
        LossPolicy.TICK_MILLIS,
        TimeUnit.MILLISECONDS);
  }

  private void dialMissing() {
    for (int peer : endpoint.toDial()) {
      if (!closing && dialling.add(peer)) {
        lookups.execute(() -> dial(peer));
      }
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The listeners see the outcome.
  private void dial(int peer) {
    Consumer<LinkFault> onFault = fault -> endpoint.reports().onAnswer(peer, fault.detail());
    Optional<Address> target = endpoint.find(peer);
    Optional<InetSocketAddress> address = target.flatMap(found -> dialler.resolve(found, onFault));
    if (address.isEmpty()) {
      dialling.remove(peer);
      return;
    }
    if (!context.security().allows(address.get().getAddress())) {
      Address where = new Address(address.get().getHostString(), address.get().getPort());
      String why = plainRefused("dial worker " + peer + " at " + where);
      if (peer < directory.size()) {
        endpoint.abort(Abort.Cause.CAUSE_BAD_INPUT, rank, why);
      } else {
        // What a worker announces is no mistake of this one's user, and no reason to stop.
        endpoint.reports().onAnswer(peer, why);
        dialling.remove(peer);
      }
      return;
    }
    AtomicReference<Connection> connection = new AtomicReference<>();
    dialler
        .connect(
            address.get(),
            target.orElseThrow(),
            channel -> connection.set(install(channel, peer)),
            () -> endpoint.reports().onPortOpen(peer),
            onFault)
        .closeFuture()
        .addListener(
            closed -> {
              Connection ended = connection.get();
              boolean served = ended != null && ended.served();
              if (served) {
                misses.remove(peer);
              } else {
                directory.missed(peer);
                misses.merge(peer, 1L, Long::sum);
              }
              if (dialler.hasProxy() && misses.getOrDefault(peer, 0L) > QUICK_TRIES && !closing) {
                eventLoop.schedule(
                    () -> dialling.remove(peer), PROXY_PAUSE_MILLIS, TimeUnit.MILLISECONDS);
              } else {
                dialling.remove(peer);
              }
              // A link that broke is dialled again at once. A failed try waits for the next tick.
              if (served && !closing) {
                eventLoop.schedule(this::dialMissing, REDIAL_MILLIS, TimeUnit.MILLISECONDS);
              }
            });
  }

  private static String plainRefused(String action) {
    return "will not "
        + action
        + " without TLS, as that is beyond loopback; give --tls with a folder from `choco keygen`,"
        + " or --insecure on a network that you trust";
  }

  private Connection install(Channel channel, int dialled) {
    channel.config().setAllocator(allocator);
    // It grows only while reads fill it, so a stranger, who may send little, gets a small buffer.
    channel
        .config()
        .setRecvByteBufAllocator(
            new AdaptiveRecvByteBufAllocator(2048, 2048, 4 * Wire.MAX_PAYLOAD));
    channel.config().setOption(ChannelOption.TCP_NODELAY, true);
    channel
        .config()
        .setWriteBufferWaterMark(new WriteBufferWaterMark(Wire.MAX_PAYLOAD, 4 * Wire.MAX_PAYLOAD));
    return NettyConnection.install(context, channel, dialled, handshakes);
  }

  /** Returns once the event loop has done all that was asked of it before. */
  void settle() {
    eventLoop.submit(() -> {}).awaitUninterruptibly();
  }

  @Override
  public void close() {
    if (!closing) {
      closing = true;
      settle();
      lookups.shutdown();
      eventLoop.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
      handshakes.shutdown();
    }
  }
}
