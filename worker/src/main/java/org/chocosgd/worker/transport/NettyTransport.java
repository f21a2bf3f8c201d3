package org.chocosgd.worker.transport;

import java.util.function.Consumer;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Directory;
import org.chocosgd.common.link.Endpoint;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.time.Clock;
import org.chocosgd.worker.keys.LinkSecurity;
import org.jspecify.annotations.Nullable;

/** A worker's links over TCP. */
public final class NettyTransport extends Endpoint implements AutoCloseable {
  private final Sockets sockets;
  private final SentBytes bytesSent;
  private final @Nullable Address address;

  /**
   * Starts to listen and to dial. {@link #awaitGroup} waits for the outcome.
   *
   * @param log takes a line for each connection that broke or was turned away
   */
  public NettyTransport(
      Handshake handshake,
      ElasticGraph graphs,
      Directory directory,
      LossPolicy policy,
      LinkSecurity security,
      Consumer<String> log) {
    super(handshake, graphs, directory, policy, Clock.SYSTEM, log);
    int rank = handshake.rank();
    bytesSent = new SentBytes(graphs.maxWorkers());
    Strangers<NettyConnection> strangers =
        new Strangers<>(graphs.maxWorkers(), NettyConnection::evict);
    sockets =
        new Sockets(
            new NettyConnection.Context(this, security, strangers, bytesSent), rank, directory);
    try {
      address =
          graphs.reachability().accepts(rank)
              ? sockets.listen(directory.listenAddress(rank))
              : null;
      if (address != null) {
        onListening(address, System.currentTimeMillis());
        directory.publish(rank, address);
      }
    } catch (RuntimeException e) {
      sockets.close();
      throw e;
    }
    sockets.start();
  }

  /** Where it listens; null for a site that only dials out. */
  public @Nullable Address address() {
    return address;
  }

  @Override
  public long[] bytesSentByPeer() {
    return bytesSent.byPeer();
  }

  @Override
  public void flush() {
    super.flush();
    sockets.settle();
  }

  @Override
  public void close() {
    try {
      awaitDepartures();
    } finally {
      sockets.close();
    }
  }
}
