package org.chocosgd.common.link;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Reachability;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Announcement;
import org.chocosgd.proto.Hello;
import org.chocosgd.proto.Notice;
import org.jspecify.annotations.Nullable;

/**
 * One worker's end of all its links, with one connection for each edge. A connection that breaks is
 * dialled anew, and the messages go on at the byte where they stopped.
 *
 * <p>A subclass brings the wires. On one thread, it calls {@link #onTick} regularly, dials those of
 * {@link #toDial}, and gives every new wire a {@link #connection}.
 */
public abstract class Endpoint implements GroupTransport {
  private static final long FIRST_REMINDER = TimeUnit.SECONDS.toNanos(3);
  private static final long LATER_REMINDERS = TimeUnit.SECONDS.toNanos(30);
  private static final long PARTING_GRACE = TimeUnit.SECONDS.toNanos(3);
  private static final int MAX_REASON = 2000;

  final Handshake handshake;
  final LossPolicy policy;
  final Links links;
  final Addresses addresses;
  final Reachability reachability;
  final SiteNames names;
  final Peers peers;
  final Admission admission;
  final Endings endings;
  final Refusals refusals;
  final Consumer<String> log;

  /**
   * For a peer that has answered before, and for any once training has begun, the ticks to wait for
   * its greeting. A dialler sends nothing while it waits, so it cannot notice that the other end
   * was reset, and must try again before its peer counts as lost. The wait doubles with each miss,
   * in case the peer is only slow.
   */
  final Map<Integer, Long> greetingTicks = new HashMap<>();

  private final FailureDetector detector;
  private final DialReports reports;
  private final boolean optional;
  private volatile @Nullable Announcement announcement;

  /**
   * @param log takes a line for each connection that broke or was turned away
   */
  protected Endpoint(
      Handshake handshake,
      ElasticGraph graphs,
      Directory directory,
      LossPolicy policy,
      Clock clock,
      Consumer<String> log) {
    this.handshake = handshake.among(directory);
    reachability = graphs.reachability();
    this.policy = policy;
    this.log = log;
    optional = handshake.rank() >= graphs.listed();
    names = new SiteNames(directory.names());
    links = new Links(clock);
    addresses = new Addresses(directory, graphs);
    reports = new DialReports(handshake.rank(), addresses, reachability, names);
    refusals = new Refusals(log);
    peers = new Peers(graphs, handshake.rank(), links, policy, names, log);
    admission = new Admission(peers, addresses, reports);
    endings = new Endings(peers);
    detector = new FailureDetector(peers, reports);
  }

  public static Abort abortFrame(Abort.Cause cause, int origin, String reason) {
    return Abort.newBuilder()
        .setCause(cause)
        .setOrigin(origin)
        .setReason(reason.substring(0, Math.min(MAX_REASON, reason.length())))
        .build();
  }

  /**
   * Says where this worker listens. An optional worker tells the others.
   *
   * @param startedMillis the time of day, by which a later process of this rank is recognised
   */
  protected final void onListening(Address address, long startedMillis) {
    if (optional) {
      announcement =
          Announcement.newBuilder()
              .setAddress(address.toString())
              .setStarted(startedMillis)
              .build();
    }
  }

  /** Call it every {@link LossPolicy#TICK_MILLIS}. */
  public final void onTick() {
    detector.onTick();
  }

  /** The workers that lack a connection which this one should open. */
  public final int[] toDial() {
    return detector.toDial();
  }

  /** Where to dial a worker, once that is known. It may block. */
  public final Optional<Address> find(int peer) {
    return addresses.find(peer);
  }

  /**
   * Begins the protocol on a new wire.
   *
   * @param dialled the rank that was dialled, or {@link Connection#ACCEPTED}
   */
  public final Connection connection(Wire wire, int dialled) {
    return new PeerConnection(this, wire, dialled);
  }

  public final DialReports reports() {
    return reports;
  }

  final Hello.Builder hello() {
    Announcement own = announcement;
    return own == null ? handshake.hello() : handshake.hello().setAnnouncement(own);
  }

  @Override
  public final Group awaitGroup(Consumer<String> notices) {
    Group group = awaitReadyGroup(notices);
    if (group.members().stream().noneMatch(reachability::accepts)) {
      notices.accept(
          "no site can be reached any more, as all that have an address are lost; %s only dials out, so it is alone until one of them returns"
              .formatted(names.worker(handshake.rank())));
    }
    return group;
  }

  private Group awaitReadyGroup(Consumer<String> notices) {
    for (long pause = FIRST_REMINDER; ; pause = LATER_REMINDERS) {
      synchronized (links) {
        links.awaitAtMost(() -> links.hasEnded() || peers.readyGroup().isPresent(), pause);
        links.throwIfEnded();
        Optional<Group> group = peers.readyGroup();
        if (group.isPresent()) {
          links.regroup();
          return group.get();
        }
      }
      List<Integer> missing = peers.missing();
      if (!missing.isEmpty()) {
        notices.accept("waiting for " + reports.describe(missing));
      }
    }
  }

  @Override
  public final void awaitChange(long nanos) {
    links.await(() -> false, nanos);
  }

  @Override
  public final void markTraining(Group group, BooleanSupplier waiting) {
    reports.onTraining();
    endings.markTraining(group, waiting);
  }

  /** Says that this peer is gone for good, and need not be waited for. Any thread may call it. */
  public final void markEnded(int peer) {
    detector.markEnded(peer);
  }

  @Override
  public final void allowMessagesUpTo(int length) {
    links.allowMessagesUpTo(length);
  }

  @Override
  public final void send(Message message, int... receivers) {
    links.send(false, message, receivers);
  }

  @Override
  public final Message receive(int peer) {
    return links.receive(false, peer);
  }

  @Override
  public final Transport express() {
    return new Transport() {
      @Override
      public void send(Message message, int... receivers) {
        links.send(true, message, receivers);
      }

      @Override
      public Message receive(int peer) {
        return links.receive(true, peer);
      }
    };
  }

  @Override
  public final boolean hasUnread() {
    return links.hasUnread();
  }

  @Override
  public final void announce(Notice.Kind kind, long step) {
    links.announce(Notice.newBuilder().setKind(kind).setStep(step).build());
  }

  @Override
  public final boolean isDue(Notice.Kind kind, long step) {
    return links.isDue(kind, step);
  }

  @Override
  public final long messageBytes() {
    return links.messageBytes();
  }

  @Override
  public void flush() {
    // This is rare, so it polls: a signal for it would wake the gossip thread at every step.
    links.poll(links::allDrained);
  }

  @Override
  public final void holdResult(String name) {
    endings.holdResult(name);
  }

  @Override
  public final void sayGoodbye(Group group) {
    endings.sayGoodbye(group.size());
  }

  @Override
  public final void abort(Abort.Cause cause, int origin, String reason) {
    boolean early = cause == Abort.Cause.CAUSE_INTERRUPTED && !endings.hasTrained();
    links.abort(abortFrame(cause, origin, reason).toBuilder().setBeforeTraining(early).build());
  }

  /** After a goodbye or an abort, gives the neighbours a moment to hear of it. */
  public final void awaitDepartures() {
    if (links.hasEnded()) {
      links.awaitAtMost(endings::allDeparted, PARTING_GRACE);
    }
  }
}
