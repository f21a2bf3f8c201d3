package org.chocosgd.common.link;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.Membership;
import org.chocosgd.common.membership.View;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Roster;

/**
 * Keeps the links in step with the {@link Membership}: every change of the view goes through here,
 * and starts the links over. It shares the monitor of {@link Links}.
 */
final class Peers {
  final int rank;
  final ElasticGraph graphs;
  final Links links;
  final LossPolicy policy;
  final SiteNames names;
  final Membership membership;
  final Processes processes = new Processes();
  private final Consumer<String> log;

  Peers(
      ElasticGraph graphs,
      int rank,
      Links links,
      LossPolicy policy,
      SiteNames names,
      Consumer<String> log) {
    this.graphs = graphs;
    this.rank = rank;
    this.links = links;
    this.policy = policy;
    this.names = names;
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

  void onRoster(Link link, Roster roster) {
    synchronized (links) {
      View their = parse(roster);
      change(() -> membership.onView(their));
      link.setInStep(their.equals(membership.view()));
    }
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

  /** Gives up a process that has ended, or has broken the protocol. Another may take its rank. */
  void ban(int peer, String why) {
    synchronized (links) {
      processes.ban(peer, why);
      lose(peer, why);
    }
  }

  void lose(int peer, String why) {
    String line = "%s lost %s: %s".formatted(names.worker(rank), names.worker(peer), why);
    if (!policy.carryOn()) {
      fail(peer, line);
    } else if (membership.view().isLive(peer)) {
      log.accept(line);
      change(() -> membership.leaveBehind(peer));
    }
  }

  void fail(int origin, String why) {
    links.abort(Endpoint.abortFrame(Abort.Cause.CAUSE_FAILED, origin, why));
  }

  /** Once the run has ended, its last frames must not be dropped for a new view. */
  void change(Runnable event) {
    if (links.hasEnded()) {
      return;
    }
    View before = membership.view();
    event.run();
    if (!membership.view().equals(before)) {
      links.startOver(membership.view().roster());
      // A restart matters only to those who exchanged messages with the old process in this view.
      processes.forget(peer -> !links.link(peer).isConnected());
    }
  }

  boolean isPeer(int peer) {
    return peer >= 0 && peer < graphs.maxWorkers() && peer != rank;
  }

  View parse(Roster roster) {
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
}
