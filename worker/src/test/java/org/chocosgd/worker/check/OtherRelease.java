package org.chocosgd.worker.check;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.common.link.Payload;
import org.chocosgd.common.link.Wire;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.learner.Placement;
import org.chocosgd.worker.transport.Sockets;

/** A site that listens, answers each greeting with another protocol version, and hangs up. */
final class OtherRelease implements Sockets.Owner, AutoCloseable {
  private final BlockingQueue<Hello> greetings = new LinkedBlockingQueue<>();
  private final Hello own;
  private final Sockets sockets;

  OtherRelease(Placement site, int version, boolean checking) {
    own =
        new Handshake(site.rank(), "", Map.of())
            .among(site.directory())
            .hello()
            .setProtocolVersion(version)
            .setChecking(checking)
            .build();
    sockets =
        new Sockets(
            this,
            new Handshake(site.rank(), "", Map.of()),
            site.directory().size(),
            site.directory(),
            site.security());
    sockets.listen();
  }

  Hello nextGreeting() throws InterruptedException {
    return greetings.take();
  }

  @Override
  public Connection connection(Wire wire, int dialled) {
    return new Connection(wire, dialled) {
      @Override
      protected Hello hello(int peer) {
        return own;
      }

      @Override
      protected void greet(Hello theirs) {
        greetings.add(theirs);
        answer(theirs.getRank());
        end();
      }

      @Override
      public boolean served() {
        return false;
      }

      @Override
      protected void dispatch(Frame frame) {}

      @Override
      protected void receive(long consumed, long messageLength, Payload payload) {}

      @Override
      protected void onFault(LinkFault fault) {}

      @Override
      public void onTick() {}

      @Override
      public void onClosed() {}
    };
  }

  @Override
  public void onTick() {}

  @Override
  public int[] toDial() {
    return new int[0];
  }

  @Override
  public Optional<Address> find(int peer) {
    return Optional.empty();
  }

  @Override
  public void onDialFailed(int peer, LinkFault fault) {}

  @Override
  public void close() {
    sockets.close();
  }
}
