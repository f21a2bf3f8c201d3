package org.chocosgd.common.link;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.membership.Membership;

/**
 * Counts the ticks for which neighbours are missing. It says whom to dial meanwhile, and gives up
 * those whose time has run out. It shares the monitor of {@link Links}.
 */
final class FailureDetector {
  private final Peers peers;
  private final int rank;
  private final Links links;
  private final Membership membership;
  private final ElasticGraph graphs;
  private final LossPolicy policy;
  private final DialReports reports;
  private final BitSet ended = new BitSet();
  private long ticks;

  FailureDetector(Peers peers, DialReports reports) {
    this.peers = peers;
    this.reports = reports;
    rank = peers.rank;
    links = peers.links;
    membership = peers.membership;
    graphs = peers.graphs;
    policy = peers.policy;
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
          !peers.processes.hasMetAnyone()
              && policy.carryOn()
              && (rank >= graphs.listed() || 2 * ticks > policy.patience().join());
      IntStream wanted =
          searching
              ? IntStream.range(0, graphs.listed()).filter(peers::isPeer)
              : Arrays.stream(membership.contacts())
                  .filter(peer -> graphs.reachability().opens(rank, peer) || !first);
      return wanted
          .filter(graphs.reachability()::accepts)
          .filter(peer -> !links.link(peer).isConnected())
          .filter(peer -> !peers.processes.hasDeparted(peer) && !links.isAborted())
          .toArray();
    }
  }

  /** The next tick acts on it, so that views change on the network's thread alone. */
  void markEnded(int peer) {
    synchronized (links) {
      if (peers.isPeer(peer)) {
        ended.set(peer);
      }
    }
  }

  void onTick() {
    synchronized (links) {
      if (links.hasEnded()) {
        return;
      }
      ticks++;
      boolean wasReady = membership.isReady();
      ended.stream().forEach(peer -> peers.lose(peer, "its process has ended"));
      ended.clear();
      List<Integer> overdue = new ArrayList<>();
      peers.change(() -> overdue.addAll(membership.onTick()));
      overdue.forEach(this::giveUp);
      if (membership.isShutOut()) {
        peers.fail(
            rank,
            (peers.processes.hasMetAnyone()
                    ? "the others gave this worker up, and it"
                    : "this worker")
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
      peers.lose(peer, "both only dial out, and no site that they can reach is left");
      return;
    }
    if (membership.hasStarted(peer)) {
      peers.lose(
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
    if (policy.carryOn() && peers.processes.hasMetAnyone()) {
      peers.lose(peer, why);
    } else {
      peers.fail(peer, why);
    }
  }

  private static String seconds(double seconds) {
    return String.valueOf(seconds).replaceFirst("\\.0$", "") + " s";
  }
}
