package org.chocosgd.worker.transport;

import java.util.function.Consumer;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Directory;
import org.chocosgd.common.link.Endpoint;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.time.Clock;
import org.chocosgd.proto.Abort;
import org.chocosgd.worker.keys.LinkSecurity;
import org.jspecify.annotations.Nullable;

/** A worker's links over TCP. */
public final class NettyTransport extends Endpoint implements Sockets.Owner, AutoCloseable {
  private final Sockets sockets;
  private final int rank;
  private final int listed;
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
    rank = handshake.rank();
    listed = directory.size();
    sockets = new Sockets(this, handshake, graphs.maxWorkers(), directory, security);
    try {
      address = graphs.reachability().accepts(rank) ? sockets.listen() : null;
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
  public void onDialFailed(int peer, LinkFault fault) {
    reports().onAnswer(peer, fault.detail());
  }

  @Override
  public void onDialForbidden(int peer, LinkFault fault) {
    if (peer < listed) {
      abort(Abort.Cause.CAUSE_BAD_INPUT, rank, fault.detail());
    } else {
      // What a worker announces is no mistake of this one's user, and no reason to stop.
      onDialFailed(peer, fault);
    }
  }

  @Override
  public void onPortOpen(int peer) {
    reports().onPortOpen(peer);
  }

  @Override
  public long[] bytesSentByPeer() {
    return sockets.bytesSentByPeer();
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
