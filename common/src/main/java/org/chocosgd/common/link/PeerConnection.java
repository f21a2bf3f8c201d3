package org.chocosgd.common.link;

import java.util.Optional;
import java.util.OptionalInt;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Chunk;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Hello;
import org.jspecify.annotations.Nullable;

/**
 * A worker's connection. Once the other end has greeted as a worker of this run it serves a link,
 * until it breaks or another replaces it.
 */
final class PeerConnection extends Connection {
  private static final long HANDSHAKE_TICKS = LossPolicy.ticks(30);

  private final Endpoint endpoint;
  private final Peers peers;
  private final Links links;

  private @Nullable Link link;
  private boolean wrote;
  private long silentTicks;

  PeerConnection(Endpoint endpoint, Wire wire, int dialled) {
    super(wire, dialled);
    this.endpoint = endpoint;
    peers = endpoint.peers;
    links = endpoint.links;
  }

  private long shortestWait() {
    return Math.min(HANDSHAKE_TICKS, Math.max(2, endpoint.policy.redialTicks() / 4));
  }

  @Override
  public boolean served() {
    return link != null;
  }

  @Override
  protected Hello hello(int peer) {
    return endpoint.admission.introduce(endpoint.hello(), peer).build();
  }

  /** A stranger gains no time by sending bytes. */
  @Override
  public void onRead() {
    if (link != null) {
      silentTicks = 0;
    }
  }

  /** That saves the next heartbeat. */
  @Override
  public void onWrite() {
    wrote = true;
  }

  @Override
  public void onWritable() {
    if (link != null) {
      link.pump();
    }
  }

  @Override
  protected void receive(long consumed, long messageLength, Payload payload) {
    if (link != null && link.uses(wire)) {
      links.onChunk(link, link.lane(false), consumed, messageLength, payload);
    }
  }

  /** A process that breaks the protocol gets no second chance. */
  @Override
  public void onViolation(String what) {
    if (link == null || hasEnded()) {
      super.onViolation(what);
    } else {
      peers.ban(link.peer(), "it sent " + what);
      link.pump();
      end();
    }
  }

  @Override
  public void onTick() {
    if (link != null && silentTicks == 0) {
      peers.onHeard(link);
    }
    silentTicks++;
    if (link == null) {
      if (dialled != ACCEPTED && endpoint.endings.hasTrained()) {
        endpoint.greetingTicks.putIfAbsent(dialled, shortestWait());
      }
      if (silentTicks > endpoint.greetingTicks.getOrDefault(dialled, HANDSHAKE_TICKS)) {
        endpoint.greetingTicks.computeIfPresent(
            dialled, (peer, ticks) -> Math.min(HANDSHAKE_TICKS, 2 * ticks));
        fail("it sent no greeting");
      }
    } else if (silentTicks > endpoint.policy.redialTicks()) {
      fail("it does not answer");
    } else if (!wrote && wire.isWritable()) {
      link.heartbeat();
    }
    wrote = false;
  }

  @Override
  public void onClosed() {
    if (link != null) {
      report(new LinkFault(LinkFault.Kind.PROTOCOL, "its connection closed"));
      if (silentTicks == 0) {
        peers.onHeard(link);
      }
      peers.onClosed(link, wire);
      if (dialled != ACCEPTED) {
        endpoint.greetingTicks.put(dialled, shortestWait());
      }
    }
    end();
  }

  @Override
  protected void onFault(LinkFault fault) {
    String why = fault.detail();
    String remote = wire.remote().map(Address::toString).orElse("an unknown address");
    if (link != null) {
      if (link.uses(wire) && !links.hasEnded()) {
        endpoint.reports().onAnswer(link.peer(), why);
        endpoint.log.accept("the link to " + name(link.peer()) + " is down: " + why);
      }
    } else if (dialled == ACCEPTED) {
      endpoint.refusals.add(remote, why);
      endpoint.reports().onTurnedAway(remote, why);
    } else if (endpoint.reports().onRefusal(dialled, why)) {
      endpoint.refusals.add(name(dialled) + " at " + remote, why);
    }
  }

  @Override
  protected void dispatch(Frame frame) {
    Link served = link;
    if (served == null || !served.uses(wire)) {
      return;
    }
    switch (frame.getKindCase()) {
      case ACK -> links.onAck(served, frame.getAck());
      case EXPRESS -> {
        Chunk piece = frame.getExpress();
        links.onChunk(
            served,
            served.lane(true),
            piece.getConsumed(),
            Integer.toUnsignedLong(piece.getMessageLength()),
            Payload.of(piece.getPayload()));
      }
      case NOTICE -> links.onNotice(served, frame.getNotice());
      case ROSTER -> peers.onRoster(served, frame.getRoster());
      case ANNOUNCEMENT -> endpoint.admission.onAnnouncement(frame.getAnnouncement());
      case GOODBYE -> {
        if (!endpoint.endings.onGoodbye(served, frame.getGoodbye())) {
          end();
        }
      }
      case ABORT -> {
        endpoint.endings.onAbort(served, frame.getAbort());
        end();
      }
      default -> throw new ProtocolViolationException("a frame that is out of place");
    }
  }

  @Override
  protected void greet(Hello theirs) {
    Handshake handshake = endpoint.handshake;
    int peer = theirs.getRank();
    OptionalInt site = wire.cardHolder();
    if (site.isPresent() && !greetSite(site.getAsInt(), theirs)) {
      return;
    }
    if (!wire.admits(peer)) {
      fail("it claims to be " + name(peer) + ", but has another worker's certificate");
      return;
    }
    if (!handshake.isSameRun(theirs)) {
      fail("it belongs to another run");
      return;
    }
    if (dialled != ACCEPTED && peer != dialled) {
      onMisdialled(theirs);
      return;
    }
    Optional<String> mismatch = handshake.mismatch(theirs);
    if (mismatch.isPresent()) {
      refuse(peer, mismatch.get());
      return;
    }
    Optional<String> refusal = endpoint.admission.meet(theirs, wire.remote());
    if (refusal.isPresent()) {
      fail(refusal.get());
      return;
    }
    wire.onIdentified(peer);
    answer(peer);
    // Of two that can call each other, only one's connection serves, so they never choose
    // differently.
    if ((dialled == ACCEPTED) == endpoint.reachability.opens(peer, handshake.rank())) {
      silentTicks = 0;
      link = endpoint.admission.attach(theirs, wire).orElse(null);
    }
    if (link == null) {
      end();
    }
  }

  @Override
  public void onMisdialled(Hello theirs) {
    if (!endpoint.handshake.isSameRun(theirs) || !endpoint.addresses.isFixed(dialled)) {
      super.onMisdialled(theirs);
      return;
    }
    refuse(
        theirs.getRank(),
        "%s answers at the address of %s; %s"
            .formatted(
                name(theirs.getRank()),
                name(dialled),
                wire.cardHolder().isPresent()
                    ? "check the addresses on their cards"
                    : "give all workers the same --peers"));
  }

  /** Returns whether the holder of this card is a worker, and has the same sites file. */
  private boolean greetSite(int site, Hello theirs) {
    if (theirs.getChecking()) {
      answer(site);
      if (dialled == ACCEPTED) {
        endpoint.refusals.add(name(site), "it ran `choco check`, and got its answer");
        end();
      } else {
        fail("`choco check` answers there, and no worker yet");
      }
      return false;
    }
    Optional<LinkFault> mismatch = endpoint.handshake.siteMismatch(site, theirs);
    mismatch.ifPresent(fault -> refuse(site, fault.detail()));
    return mismatch.isEmpty();
  }

  /** A worker with other settings still gets the answer, so that it can tell its user why. */
  private void refuse(int peer, String mismatch) {
    answer(peer);
    if (endpoint.admission.awaits(dialled == ACCEPTED ? peer : dialled)) {
      links.abort(
          Endpoint.abortFrame(Abort.Cause.CAUSE_BAD_INPUT, endpoint.handshake.rank(), mismatch));
      end();
    } else {
      fail(mismatch);
    }
  }

  private String name(int rank) {
    return peers.names.worker(rank);
  }
}
