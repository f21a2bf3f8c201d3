package org.chocosgd.common.link;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.topology.Reachability;

/** What came of the last tries to reach each peer, for messages to the user. Any thread may ask. */
public final class DialReports {
  private final int rank;
  private final Addresses addresses;
  private final Reachability reachability;
  private final SiteNames names;
  private final Map<Integer, String> lastAnswers = new ConcurrentHashMap<>();
  private final Set<Integer> refusing = ConcurrentHashMap.newKeySet();
  private volatile String lastTurnedAway = "";
  private volatile boolean starting = true;

  DialReports(int rank, Addresses addresses, Reachability reachability, SiteNames names) {
    this.names = names;
    this.reachability = reachability;
    this.rank = rank;
    this.addresses = addresses;
  }

  /** A connection could not be made, or broke. */
  public void onAnswer(int peer, String answer) {
    refusing.remove(peer);
    lastAnswers.put(peer, answer);
  }

  /** The reason why the try before failed says more than that the port is open. */
  public void onPortOpen(int peer) {
    if (!refusing.contains(peer)) {
      lastAnswers.put(peer, "the port is open, but no worker of this run answers");
    }
  }

  /** A dialled connection failed its handshake. Returns whether the reason is a new one. */
  boolean onRefusal(int peer, String why) {
    refusing.add(peer);
    return !why.equals(lastAnswers.put(peer, why));
  }

  /** A caller that was turned away has no proven rank, but may be the worker that is missing. */
  void onTurnedAway(String address, String why) {
    lastTurnedAway =
        " (a caller from " + address + " was turned away: " + Refusals.printable(why) + ")";
  }

  void onConnected(int peer) {
    lastAnswers.remove(peer);
    refusing.remove(peer);
  }

  /** From here on, a caller that is turned away is unlikely to be a worker with wrong settings. */
  void onTraining() {
    starting = false;
  }

  Optional<String> lastAnswer(int peer) {
    return Optional.ofNullable(lastAnswers.get(peer));
  }

  /** The peers with their addresses, and with what came of the last try. */
  String describe(List<Integer> peers) {
    return String.join(" and ", peers.stream().map(this::describe).toList());
  }

  private String describe(int peer) {
    return names.worker(peer)
        + addresses.find(peer).map(address -> " at " + address).orElse("")
        + (reachability.accepts(peer) ? "" : " (which only dials out)")
        + lastAnswer(peer)
            .map(answer -> " (" + answer + ")")
            .orElse(starting && reachability.opens(peer, rank) ? lastTurnedAway : "");
  }
}
