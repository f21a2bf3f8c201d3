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
import io.netty.util.concurrent.DefaultEventExecutor;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.EventExecutor;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.Directory;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.link.Wire;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.keys.UserSecret;
import org.jspecify.annotations.Nullable;

/**
 * Opens the connections of a worker, or of its site's {@code choco check}: listens, and dials each
 * peer that lacks one until it answers.
 */
public final class Sockets implements AutoCloseable {
  /** Says whom to dial, and speaks on the connections. The event loop makes all calls but one. */
  public interface Owner {
    /** Comes every {@link LossPolicy#TICK_MILLIS}. */
    void onTick();

    /** One that is being dialled is not dialled again. The own rank is dialled past any proxy. */
    int[] toDial();

    /** Where to dial a peer, once that is known. It runs on another thread, and may block. */
    Optional<Address> find(int peer);

    Connection connection(Wire wire, int dialled);

    /** A dial has led to no connection. */
    void onDialFailed(int peer, LinkFault fault);

    /**
     * No dial will be made: there is no TLS beyond loopback, or the proxy has refused the password.
     */
    default void onDialForbidden(int peer, LinkFault fault) {
      onDialFailed(peer, fault);
    }

    default void onPortOpen(int peer) {}
  }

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
          1, new DefaultThreadFactory("choco-network", true), Channels.HERE.handlers());

  /**
   * A name server or a shared folder may hang, and the event loop must go on sending heartbeats.
   */
  private final ExecutorService lookups =
      Executors.newCachedThreadPool(new DefaultThreadFactory("choco-dial", true));

  /** Nor may the arithmetic of strangers' TLS handshakes hold up the event loop. */
  private final EventExecutor handshakes =
      new DefaultEventExecutor(new DefaultThreadFactory("choco-handshake", true));

  private final Set<Integer> dialling = ConcurrentHashMap.newKeySet();

  private final NettyConnection.Context context;
  private final Owner owner;
  private final int rank;
  private final Directory directory;
  private final @Nullable Proxy proxy;
  private final Map<Integer, Long> misses = new ConcurrentHashMap<>();
  private final ProxyLogin login = new ProxyLogin();
  private volatile boolean closing;

  /**
   * @param ranks how many ranks there may be, the optional ones included
   */
  public Sockets(
      Owner owner, Handshake handshake, int ranks, Directory directory, LinkSecurity security) {
    this.owner = owner;
    rank = handshake.rank();
    this.directory = directory;
    proxy = directory instanceof SiteDirectory sites ? sites.proxy() : null;
    context =
        new NettyConnection.Context(
            owner,
            security,
            security == LinkSecurity.Plain.ON_LOOPBACK
                ? new SecretCheck.Party(UserSecret.open(), handshake.identity())
                : null,
            new Strangers<>(ranks, NettyConnection::evict),
            new SentBytes(ranks));
  }

  /** Returns the address with the port that was taken. */
  public Address listen() {
    Address address = directory.listenAddress(rank);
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
            .channel(Channels.HERE.listening())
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
      String why = Channels.reason(bound.cause());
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

  /** Starts the ticks, and with them the dialling. */
  @SuppressWarnings("FutureReturnValueIgnored") // The ticks end with the event loop.
  public void start() {
    eventLoop.scheduleWithFixedDelay(
        () -> {
          owner.onTick();
          dialMissing();
        },
        0,
        LossPolicy.TICK_MILLIS,
        TimeUnit.MILLISECONDS);
  }

  private void dialMissing() {
    for (int peer : owner.toDial()) {
      if (!closing && dialling.add(peer)) {
        lookups.execute(() -> lookUp(peer));
      }
    }
  }

  private void lookUp(int peer) {
    Dialler dialler = new Dialler(eventLoop, peer == rank ? null : proxy, login);
    Optional<Address> target = owner.find(peer);
    Optional<InetSocketAddress> firstHop =
        target.flatMap(
            found -> dialler.resolve(found, fault -> post(() -> owner.onDialFailed(peer, fault))));
    if (firstHop.isPresent()) {
      Runnable dial = () -> dial(peer, dialler, firstHop.get(), target.orElseThrow());
      post(dialler.proxy() == null ? dial : () -> login.inTurn(dial));
    } else {
      dialling.remove(peer);
    }
  }

  /** Runs a task on the event loop, unless the sockets close first. */
  private void post(Runnable task) {
    try {
      eventLoop.execute(
          () -> {
            if (!closing) {
              task.run();
            }
          });
    } catch (RejectedExecutionException closed) {
      // A lookup may outlast the event loop.
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The listeners see the outcome.
  private void dial(int peer, Dialler dialler, InetSocketAddress firstHop, Address target) {
    Optional<LinkFault> forbidden =
        login
            .refusal()
            .filter(refused -> dialler.proxy() != null)
            .or(() -> plainRefused(peer, firstHop));
    if (closing || forbidden.isPresent()) {
      forbidden.ifPresent(fault -> owner.onDialForbidden(peer, fault));
      dialling.remove(peer);
      endTurn(dialler);
      return;
    }
    AtomicReference<Connection> connection = new AtomicReference<>();
    dialler
        .connect(
            firstHop,
            target,
            channel -> connection.set(install(channel, peer)),
            () -> owner.onPortOpen(peer),
            fault -> owner.onDialFailed(peer, fault))
        .closeFuture()
        .addListener(
            closed -> {
              endTurn(dialler);
              Connection ended = connection.get();
              boolean served = ended != null && ended.served();
              if (served) {
                misses.remove(peer);
              } else {
                directory.missed(peer);
                misses.merge(peer, 1L, Long::sum);
              }
              if (proxy != null && misses.getOrDefault(peer, 0L) > QUICK_TRIES && !closing) {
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

  /** As a task of its own, so that a refusal has been noted by then. */
  private void endTurn(Dialler dialler) {
    if (dialler.proxy() != null) {
      post(login::onDialEnded);
    }
  }

  private Optional<LinkFault> plainRefused(int peer, InetSocketAddress firstHop) {
    if (context.security().allows(firstHop.getAddress())) {
      return Optional.empty();
    }
    Address where = new Address(firstHop.getHostString(), firstHop.getPort());
    String name = new SiteNames(directory.names()).worker(peer);
    return Optional.of(
        new LinkFault(LinkFault.Kind.PROTOCOL, plainRefused("dial " + name + " at " + where)));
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
    return NettyConnection.install(context, channel, dialled, this::runHandshake);
  }

  private void runHandshake(Runnable task) {
    if (!closing) {
      handshakes.execute(task);
    }
  }

  long[] bytesSentByPeer() {
    return context.bytesSent().byPeer();
  }

  /** Returns once the event loop has done all that was asked of it before. */
  void settle() {
    eventLoop.submit(() -> {}).awaitUninterruptibly();
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The thread of the handshakes is idle by then.
  public void close() {
    if (!closing) {
      closing = true;
      settle();
      lookups.shutdown();
      // A step of a handshake ends by calling the event loop, which must still be there.
      handshakes.submit(() -> {}).awaitUninterruptibly();
      handshakes.shutdownGracefully(0, 1, TimeUnit.SECONDS);
      eventLoop.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
    }
  }
}
