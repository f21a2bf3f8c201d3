package org.chocosgd.common.link;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.Membership;
import org.chocosgd.common.membership.View;
import org.chocosgd.common.text.Printable;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Announcement;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Goodbye;
import org.chocosgd.proto.Hello;
import org.chocosgd.proto.Roster;
import org.jspecify.annotations.Nullable;

/**
 * Runs the {@link Membership} on connections: admits them to their links, starts the links over at
 * each new view, and decides whose ending ends this worker too. It shares the monitor of {@link
 * Links}.
 */
final class Peers {
  private final int rank;
  private final ElasticGraph graphs;
  private final Links links;
  private final LossPolicy policy;
  private final Addresses addresses;
  private final DialReports reports;
  private final Consumer<String> log;
  private final Membership membership;
  private final Map<Integer, Long> processes = new HashMap<>();

  /** The processes that get no further connection, each with the reason. */
  private final Map<Long, String> banned = new HashMap<>();

  private final BitSet departed = new BitSet();
  private final BitSet ended = new BitSet();
  private @Nullable Group training;
  private String result = "";
  private boolean waiting;
  private boolean metAnyone;
  private long ticks;

  Peers(
      ElasticGraph graphs,
      int rank,
      Links links,
      LossPolicy policy,
      Addresses addresses,
      DialReports reports,
      Consumer<String> log) {
    this.graphs = graphs;
    this.rank = rank;
    this.links = links;
    this.policy = policy;
    this.addresses = addresses;
    this.reports = reports;
    this.log = log;
    membership = new Membership(graphs, rank, policy.patience());
  }

  /** The group to work in, once this worker has a connection to each neighbour in it. */
  Optional<Group> readyGroup() {
    return membership.isReady() ? Optional.of(membership.group()) : Optional.empty();
  }

  List<Integer> missing() {
    synchronized (links) {
      return membership.missing();
    }
  }

  /**
   * Whom to dial now. A higher rank is dialled only to tell it of a view in which it should dial. A
   * worker that has met nobody tries all the listed ones: at once if it is an optional one, whom
   * nobody knows of, and else when half its patience with its neighbours is gone.
   */
  int[] toDial() {
    synchronized (links) {
      boolean first = membership.view().equals(graphs.firstView());
      boolean searching =
          !metAnyone
              && policy.carryOn()
              && (rank >= graphs.listed() || 2 * ticks > policy.patience().join());
      IntStream wanted =
          searching
              ? IntStream.range(0, graphs.listed()).filter(this::isPeer)
              : Arrays.stream(membership.contacts())
                  .filter(peer -> graphs.reachability().opens(rank, peer) || !first);
      return wanted
          .filter(graphs.reachability()::accepts)
          .filter(peer -> !links.link(peer).isConnected())
          .filter(peer -> !departed.get(peer) && !links.isAborted())
          .toArray();
    }
  }

  void markTraining(Group group) {
    synchronized (links) {
      training = group;
      waiting = false;
      reports.onTraining();
      IntStream.range(0, graphs.maxWorkers()).forEach(membership::onStarted);
    }
  }

  /** This worker can do nothing until others come. */
  void markWaiting() {
    synchronized (links) {
      waiting = true;
    }
  }

  boolean hasTrained() {
    synchronized (links) {
      return training != null;
    }
  }

  void holdResult(String name) {
    synchronized (links) {
      links.throwIfEnded();
      result = name;
    }
  }

  void sayGoodbye(int workers) {
    synchronized (links) {
      links.finish(rank, Goodbye.newBuilder().setResult(result).setWorkers(workers).build());
    }
  }

  /** The next tick acts on it, so that views change on the network's thread alone. */
  void markEnded(int peer) {
    synchronized (links) {
      if (isPeer(peer)) {
        ended.set(peer);
      }
    }
  }

  /** Whether a worker with other settings ends the run, rather than being turned away. */
  boolean awaits(int peer) {
    synchronized (links) {
      return isPeer(peer) && peer < graphs.listed() && !membership.hasStarted(peer);
    }
  }

  boolean allDeparted() {
    return links.all().stream().allMatch(link -> departed.get(link.peer()) || !isExpected(link));
  }

  private boolean isExpected(Link link) {
    return link.isConnected() || (links.isOver() && membership.missing().contains(link.peer()));
  }

  /** Adds this end's view, and how much it has of the peer's messages. */
  Hello.Builder introduce(Hello.Builder hello, int peer) {
    synchronized (links) {
      hello.setRoster(membership.view().roster());
      if (isPeer(peer)) {
        Inbox inbox = links.link(peer).inbox();
        hello.setReceivedMessages(inbox.received()).setReceivedBytes(inbox.receivedBytes());
      }
      return hello;
    }
  }

  /** Takes in what a worker of this run says of itself. Returns why it is refused, if it is. */
  Optional<String> meet(Hello theirs, Optional<Address> from) {
    synchronized (links) {
      int peer = theirs.getRank();
      if (!isPeer(peer)) {
        return Optional.of("it claims to be worker " + peer + ", who is not awaited");
      }
      if (banned.containsKey(theirs.getProcess())) {
        return Optional.of(banned.get(theirs.getProcess()));
      }
      View their = parse(theirs.getRoster());
      boolean restarted = processes.getOrDefault(peer, theirs.getProcess()) != theirs.getProcess();
      if (restarted && links.link(peer).isConnected()) {
        return Optional.of("it claims to be worker " + peer + ", who is already connected");
      }
      if (theirs.hasAnnouncement()) {
        locate(theirs.getAnnouncement().toBuilder().setRank(peer).build(), from);
      }
      metAnyone = true;
      change(() -> membership.onView(their));
      if (restarted) {
        departed.clear(peer);
        lose(peer, "it was restarted");
      }
      processes.put(peer, theirs.getProcess());
      return Optional.empty();
    }
  }

  /** Puts the connection to work where the one before left off. Empty if the greeting is stale. */
  Optional<Link> attach(Hello theirs, Wire wire) {
    synchronized (links) {
      Link link = links.link(theirs.getRank());
      // A worker with an older view was never in this one, and so has none of its messages.
      boolean inStep = parse(theirs.getRoster()).equals(membership.view());
      if (!link.outbox()
          .rewind(
              inStep ? theirs.getReceivedMessages() : 0, inStep ? theirs.getReceivedBytes() : 0)) {
        return Optional.empty();
      }
      List<Frame> first = new ArrayList<>();
      first.add(Frame.newBuilder().setRoster(membership.view().roster()).build());
      addresses.announcements().forEach(known -> first.add(frame(known)));
      first.addAll(links.news());
      link.attach(wire, first);
      link.setInStep(inStep);
      membership.onConnected(link.peer());
      reports.onConnected(link.peer());
      links.signal();
      return Optional.of(link);
    }
  }

  void onRoster(Link link, Roster roster) {
    synchronized (links) {
      View their = parse(roster);
      change(() -> membership.onView(their));
      link.setInStep(their.equals(membership.view()));
    }
  }

  void onAnnouncement(Announcement announcement) {
    synchronized (links) {
      locate(announcement, Optional.empty());
    }
  }

  private void locate(Announcement announcement, Optional<Address> from) {
    addresses
        .learn(announcement, from)
        .ifPresent(
            news -> {
              membership.onLocated(news.getRank());
              links.tellAll(frame(news));
            });
  }

  private static Frame frame(Announcement announcement) {
    return Frame.newBuilder().setAnnouncement(announcement).build();
  }

  void onHeard(Link link) {
    synchronized (links) {
      membership.onHeard(link.peer());
    }
  }

  void onClosed(Link link, Wire wire) {
    synchronized (links) {
      if (link.uses(wire)) {
        link.detach();
        membership.onDisconnected(link.peer());
        links.signal();
      }
    }
  }

  /**
   * Returns whether the run is over for this worker too. It is if this worker holds the same
   * result, or if it is not training and has missed the end of at least half of the workers.
   */
  boolean onGoodbye(Link link, Goodbye goodbye) {
    synchronized (links) {
      boolean same = !result.isEmpty() && result.equals(goodbye.getResult());
      boolean missed =
          (training == null || waiting) && 2L * goodbye.getWorkers() >= graphs.listed();
      if (same || missed || links.hasEnded()) {
        departed.set(link.peer());
        links.finish(
            link.peer(),
            Goodbye.newBuilder()
                .setResult(goodbye.getResult())
                .setWorkers(goodbye.getWorkers())
                .build());
        links.signal();
        return true;
      }
      ban(link.peer(), "it has ended its run apart from this worker");
      return false;
    }
  }

  void onAbort(Link link, Abort abort) {
    if (abort.getOrigin() < 0 || abort.getOrigin() >= graphs.maxWorkers()) {
      throw new ProtocolViolationException("an abort from a rank that is out of range");
    }
    synchronized (links) {
      if (policy.carryOn() && !links.hasEnded() && !concernsThisWorker(abort)) {
        ban(link.peer(), Printable.of(abort.getReason()));
      } else {
        departed.set(link.peer());
        links.abort(abort);
        links.signal();
      }
    }
  }

  /** In a run that can go on without the sender. */
  private boolean concernsThisWorker(Abort abort) {
    Group group = training;
    if (abort.getCause() == Abort.Cause.CAUSE_LEFT) {
      return false;
    }
    if (group == null) {
      // Before the first step, the trouble of a listed worker who is in would meet this one too.
      return abort.getOrigin() < graphs.listed() && membership.view().isLive(abort.getOrigin());
    }
    return abort.getCause() == Abort.Cause.CAUSE_DIVERGED
        ? group.view().isLive(abort.getOrigin())
        : abort.getCause() == Abort.Cause.CAUSE_INTERRUPTED && !abort.getBeforeTraining();
  }

  /** Gives up a process that has ended, or has broken the protocol. Another may take its rank. */
  void ban(int peer, String why) {
    synchronized (links) {
      banned.put(processes.getOrDefault(peer, 0L), why);
      lose(peer, why);
    }
  }

  void onTick() {
    synchronized (links) {
      if (links.hasEnded()) {
        return;
      }
      ticks++;
      boolean wasReady = membership.isReady();
      ended.stream().forEach(peer -> lose(peer, "its process has ended"));
      ended.clear();
      List<Integer> overdue = new ArrayList<>();
      change(() -> overdue.addAll(membership.onTick()));
      overdue.forEach(this::giveUp);
      if (membership.isShutOut()) {
        fail(
            rank,
            (metAnyone ? "the others gave this worker up, and it" : "this worker")
                + " cannot reach "
                + reports.describe(membership.missing()));
      }
      if (!wasReady) {
        links.signal();
      }
    }
  }

  private void giveUp(int peer) {
    if (!graphs.reachability().accepts(rank) && !graphs.reachability().accepts(peer)) {
      lose(peer, "both only dial out, and no site that they can reach is left");
      return;
    }
    if (membership.hasStarted(peer)) {
      lose(
          peer,
          "it was silent for "
              + seconds(Math.max(1, policy.peerTimeout()))
              + " (--peer-timeout)"
              + reports.lastAnswer(peer).map(answer -> "; " + answer).orElse(""));
      return;
    }
    String why =
        "%s did not appear within %s; start it, or raise --join-timeout"
            .formatted(reports.describe(List.of(peer)), seconds(policy.joinTimeout()));
    // A worker that has met nobody more likely has wrong addresses than dead peers.
    if (policy.carryOn() && metAnyone) {
      lose(peer, why);
    } else {
      fail(peer, why);
    }
  }

  private void lose(int peer, String why) {
    String line = "worker %d lost worker %d: %s".formatted(rank, peer, why);
    if (!policy.carryOn()) {
      fail(peer, line);
    } else if (membership.view().isLive(peer)) {
      log.accept(line);
      change(() -> membership.leaveBehind(peer));
    }
  }

  private void fail(int origin, String why) {
    links.abort(Endpoint.abortFrame(Abort.Cause.CAUSE_FAILED, origin, why));
  }

  /** Once the run has ended, its last frames must not be dropped for a new view. */
  private void change(Runnable event) {
    if (links.hasEnded()) {
      return;
    }
    View before = membership.view();
    event.run();
    if (!membership.view().equals(before)) {
      links.startOver(membership.view().roster());
      // A restart matters only to those who exchanged messages with the old process in this view.
      processes.keySet().removeIf(peer -> !links.link(peer).isConnected());
    }
  }

  private boolean isPeer(int peer) {
    return peer >= 0 && peer < graphs.maxWorkers() && peer != rank;
  }

  private View parse(Roster roster) {
    try {
      View view = View.of(roster, graphs.maxWorkers());
      if (!policy.carryOn() && !view.equals(graphs.firstView())) {
        throw new ProtocolViolationException("a change of workers, which this run does not allow");
      }
      return view;
    } catch (IllegalArgumentException e) {
      throw new ProtocolViolationException(String.valueOf(e.getMessage()), e);
    }
  }

  private static String seconds(double seconds) {
    return String.valueOf(seconds).replaceFirst("\\.0$", "") + " s";
  }
}
