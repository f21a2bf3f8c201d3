package org.chocosgd.common.link;

import java.util.Optional;
import java.util.OptionalInt;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Hello;
import org.jspecify.annotations.Nullable;

/**
 * The protocol on one {@link Wire}, on the network's thread. Until its handshake is done it is a
 * stranger, and nothing that it sends can harm the run. After that it serves a link, until it
 * breaks or another replaces it.
 */
public final class Connection {
  /** In place of the expected rank, for a connection that the other end opened. */
  public static final int ACCEPTED = -1;

  private static final long HANDSHAKE_TICKS = LossPolicy.ticks(30);

  private final Endpoint endpoint;
  private final Peers peers;
  private final Links links;
  private final Wire wire;
  private final int dialled;
  private final long greetingTicks;
  private @Nullable Link link;
  private boolean ended;
  private boolean wrote;
  private long silentTicks;

  Connection(Endpoint endpoint, Wire wire, int dialled) {
    this.endpoint = endpoint;
    this.wire = wire;
    this.dialled = dialled;
    peers = endpoint.peers;
    links = endpoint.links;
    greetingTicks = endpoint.greetingTicks.getOrDefault(dialled, HANDSHAKE_TICKS);
  }

  /** Whether it came to serve a link. */
  public boolean served() {
    return link != null;
  }

  /** Whether nothing more is to be read from it. */
  public boolean hasEnded() {
    return ended;
  }

  public void onOpen() {
    if (dialled != ACCEPTED) {
      sayHello(dialled);
    }
  }

  /** Bytes have come, whether or not they complete a frame. A stranger gains no time by that. */
  public void onRead() {
    if (link != null) {
      silentTicks = 0;
    }
  }

  /** Bytes have gone out, which saves the next heartbeat. */
  public void onWrite() {
    wrote = true;
  }

  public void onWritable() {
    if (link != null) {
      link.pump();
    }
  }

  public void onFrame(Frame frame) {
    try {
      if (link == null && !ended) {
        greet(frame.getHello());
      } else if (link != null && !ended && link.uses(wire)) {
        dispatch(link, frame);
      }
    } catch (ProtocolViolationException e) {
      onViolation(String.valueOf(e.getMessage()));
    }
  }

  public void onChunk(long consumed, long messageLength, Payload payload) {
    try {
      if (link != null && !ended && link.uses(wire)) {
        links.onChunk(link, consumed, messageLength, payload);
      }
    } catch (ProtocolViolationException e) {
      onViolation(String.valueOf(e.getMessage()));
    }
  }

  /** A process that breaks the protocol gets no second chance. */
  public void onViolation(String what) {
    if (link == null || ended) {
      fail("it sent " + what);
    } else {
      peers.ban(link.peer(), "it sent " + what);
      link.pump();
      end();
    }
  }

  /** Call it every {@link LossPolicy#TICK_MILLIS} while the wire is open. */
  public void onTick() {
    if (link != null && silentTicks == 0) {
      peers.onHeard(link);
    }
    silentTicks++;
    if (link == null) {
      if (silentTicks > greetingTicks) {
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

  public void onClosed() {
    if (link != null) {
      report("its connection closed");
      if (silentTicks == 0) {
        peers.onHeard(link);
      }
      peers.onClosed(link, wire);
      if (dialled != ACCEPTED) {
        long ticks = Math.max(2, endpoint.policy.redialTicks() / 4);
        endpoint.greetingTicks.put(dialled, Math.min(HANDSHAKE_TICKS, ticks));
      }
    }
    ended = true;
  }

  public void fail(String why) {
    report(why);
    end();
  }

  /** Tells why the connection ends, unless an earlier reason was told. */
  public void report(String why) {
    if (ended) {
      return;
    }
    ended = true;
    String remote = wire.remote().map(Address::toString).orElse("an unknown address");
    if (link != null) {
      if (link.uses(wire) && !links.hasEnded()) {
        endpoint.reports().onAnswer(link.peer(), why);
        endpoint.log.accept("the link to worker " + link.peer() + " is down: " + why);
      }
    } else if (dialled == ACCEPTED) {
      endpoint.refusals.add(remote, why);
      endpoint.reports().onTurnedAway(remote, why);
    } else if (endpoint.reports().onRefusal(dialled, why)) {
      endpoint.refusals.add("worker " + dialled + " at " + remote, why);
    }
  }

  private void dispatch(Link served, Frame frame) {
    switch (frame.getKindCase()) {
      case ACK -> links.onAck(served, frame.getAck().getConsumed());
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

  private void greet(Hello theirs) {
    Handshake handshake = endpoint.handshake;
    int peer = theirs.getRank();
    OptionalInt site = wire.cardHolder();
    if (site.isPresent() && !greetSite(site.getAsInt(), theirs)) {
      return;
    }
    if (!wire.admits(peer)) {
      fail("it claims to be worker " + peer + ", but has another worker's certificate");
      return;
    }
    boolean misplaced = dialled != ACCEPTED && peer != dialled;
    if (!handshake.isSameRun(theirs) || (misplaced && !endpoint.addresses.isFixed(dialled))) {
      fail("it belongs to another run");
      return;
    }
    Optional<String> mismatch = handshake.mismatch(theirs);
    if (misplaced && mismatch.isEmpty()) {
      mismatch =
          Optional.of(
              "worker %d answers at the address of worker %d; %s"
                  .formatted(
                      peer,
                      dialled,
                      site.isPresent()
                          ? "check the addresses on their cards"
                          : "give all workers the same --peers"));
    }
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

  /** Returns whether the holder of this card is a worker, and has the same sites file. */
  private boolean greetSite(int site, Hello theirs) {
    if (theirs.getChecking()) {
      answer(site);
      if (dialled == ACCEPTED) {
        endpoint.refusals.add("worker " + site, "it ran `choco check`, and got its answer");
        end();
      } else {
        fail("`choco check` answers there, and no worker yet");
      }
      return false;
    }
    Handshake handshake = endpoint.handshake;
    Optional<String> mismatch =
        handshake.versionMismatch(site, theirs).or(() -> handshake.sitesMismatch(site, theirs));
    mismatch.ifPresent(why -> refuse(site, why));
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

  private void answer(int peer) {
    if (dialled == ACCEPTED) {
      sayHello(peer);
    }
  }

  private void sayHello(int peer) {
    wire.write(
        Frame.newBuilder().setHello(endpoint.admission.introduce(endpoint.hello(), peer)).build());
    wire.flush();
  }

  private void end() {
    ended = true;
    wire.close();
  }
}
