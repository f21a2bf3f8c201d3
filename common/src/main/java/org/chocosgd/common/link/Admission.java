package org.chocosgd.common.link;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.chocosgd.common.membership.Membership;
import org.chocosgd.common.membership.View;
import org.chocosgd.proto.Announcement;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Hello;

/**
 * Admits a connection to its link once the other end has greeted as a worker of this run, and
 * passes on where optional workers listen. It shares the monitor of {@link Links}.
 */
final class Admission {
  private final Peers peers;
  private final Links links;
  private final Membership membership;
  private final Processes processes;
  private final Addresses addresses;
  private final DialReports reports;

  Admission(Peers peers, Addresses addresses, DialReports reports) {
    this.peers = peers;
    this.addresses = addresses;
    this.reports = reports;
    links = peers.links;
    membership = peers.membership;
    processes = peers.processes;
  }

  /** Whether a worker with other settings ends the run, rather than being turned away. */
  boolean awaits(int peer) {
    synchronized (links) {
      return peers.isPeer(peer) && peer < peers.graphs.listed() && !membership.hasStarted(peer);
    }
  }

  /** Adds this end's view, and how much it has of the peer's messages. */
  Hello.Builder introduce(Hello.Builder hello, int peer) {
    synchronized (links) {
      hello.setRoster(membership.view().roster());
      if (peers.isPeer(peer)) {
        Inbox usual = links.link(peer).lane(false).inbox;
        Inbox express = links.link(peer).lane(true).inbox;
        hello
            .setReceivedMessages(usual.received())
            .setReceivedBytes(usual.receivedBytes())
            .setReceivedExpressMessages(express.received())
            .setReceivedExpressBytes(express.receivedBytes());
      }
      return hello;
    }
  }

  /** Takes in what a worker of this run says of itself. Returns why it is refused, if it is. */
  Optional<String> meet(Hello theirs, Optional<Address> from) {
    synchronized (links) {
      int peer = theirs.getRank();
      if (!peers.isPeer(peer)) {
        return Optional.of("it claims to be " + peers.names.worker(peer) + ", who is not awaited");
      }
      Optional<String> ban = processes.whyBanned(theirs.getProcess());
      if (ban.isPresent()) {
        return ban;
      }
      View their = peers.parse(theirs.getRoster());
      boolean restarted = processes.isRestart(peer, theirs.getProcess());
      if (restarted && links.link(peer).isConnected()) {
        return Optional.of(
            "it claims to be " + peers.names.worker(peer) + ", who is already connected");
      }
      if (theirs.hasAnnouncement()) {
        locate(theirs.getAnnouncement().toBuilder().setRank(peer).build(), from);
      }
      peers.change(() -> membership.onView(their));
      if (restarted) {
        processes.setDeparted(peer, false);
        peers.lose(peer, "it was restarted");
      }
      processes.onMet(peer, theirs.getProcess());
      return Optional.empty();
    }
  }

  /** Puts the connection to work where the one before left off. Empty if the greeting is stale. */
  Optional<Link> attach(Hello theirs, Wire wire) {
    synchronized (links) {
      Link link = links.link(theirs.getRank());
      // A worker with an older view was never in this one, and so has none of its messages.
      boolean inStep = peers.parse(theirs.getRoster()).equals(membership.view());
      Hello had = inStep ? theirs : Hello.getDefaultInstance();
      if (!link.lane(false).outbox.rewind(had.getReceivedMessages(), had.getReceivedBytes())
          || !link.lane(true)
              .outbox
              .rewind(had.getReceivedExpressMessages(), had.getReceivedExpressBytes())) {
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
}
