package org.chocosgd.common.membership;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.chocosgd.common.random.SeededRandom;

/**
 * One worker's part in keeping the {@link View}. Its owner tells it of ticks, connections and the
 * views of others, keeps connections to its {@link #contacts}, and passes on each new view.
 *
 * <p>A worker that finds itself given up stays out until it reaches all the neighbours that it
 * would have, and then counts itself in again. That one rule serves a restart, a thaw and a healed
 * split.
 */
public final class Membership {
  /**
   * How many ticks a worker may be silent.
   *
   * @param join for one that may still be starting, and for this one's own return
   */
  public record Patience(long peer, long join) {}

  /** A view must stand this long before it is used, as one change often brings another. */
  private static final int SETTLE_TICKS = 2;

  /** The longest pause before a worker that was given up counts itself in again. */
  private static final int MAX_PAUSE_TICKS = 16;

  /**
   * The time that a worker which is connected but out may need to reach its neighbours and return.
   */
  private static final int RETURN_TICKS = MAX_PAUSE_TICKS + 8;

  private final ElasticGraph graphs;
  private final int rank;
  private final Patience patience;
  private final long[] silentTicks;
  private final BitSet started = new BitSet();
  private final BitSet connected = new BitSet();
  private final BitSet contacts = new BitSet();
  private final BitSet locatable = new BitSet();
  private View view;
  private Group group;

  /** While this worker is out, those that it would have. */
  private int[] neighbours;

  private long viewTicks = SETTLE_TICKS;
  private long outTicks;
  private long reachedTicks;
  private int returns;

  public Membership(ElasticGraph graphs, int rank, Patience patience) {
    this.graphs = graphs;
    this.rank = rank;
    this.patience = patience;
    silentTicks = new long[graphs.maxWorkers()];
    locatable.set(0, graphs.listed());
    view = graphs.firstView();
    group = graphs.group(view);
    neighbours = graphs.graph(view.with(rank)).neighbours(rank);
    findContacts();
  }

  public View view() {
    return view;
  }

  public Group group() {
    return group;
  }

  /**
   * The neighbours, and the lost workers that would be neighbours if they came back. Nobody can
   * call a worker that only dials out to tell it of a new view, so it keeps in contact with all
   * that accept connections. It is then already linked to whoever becomes its neighbour.
   */
  public int[] contacts() {
    return contacts.stream().toArray();
  }

  /** The neighbours that have no connection. */
  public List<Integer> missing() {
    return Arrays.stream(neighbours).filter(peer -> !connected.get(peer)).boxed().toList();
  }

  /**
   * Whether this worker can go to work in this view. After a split has healed, the workers count
   * themselves in one by one. Those who are in wait for those who are about to be, or the larger
   * side would meet the smaller in parts, and could lose to it.
   */
  public boolean isReady() {
    return view.isLive(rank)
        && viewTicks >= SETTLE_TICKS
        && missing().isEmpty()
        && outOfReach().isEmpty()
        && (viewTicks >= RETURN_TICKS || connected.stream().allMatch(view::isLive));
  }

  /**
   * Whether this worker has been out for so long that it should stop trying. By then the live
   * workers would have given up any neighbour that it cannot reach, and so changed the view.
   */
  public boolean isShutOut() {
    return outTicks > patience.join() + patience.peer();
  }

  /** Whether all workers that accept connections are lost, so that those left have no link. */
  public boolean isStranded() {
    return view.live().stream().noneMatch(graphs.reachability()::accepts);
  }

  private List<Integer> outOfReach() {
    return view.isLive(rank) && isStranded()
        ? view.live().stream().filter(peer -> peer != rank).toList()
        : List.of();
  }

  public boolean hasStarted(int peer) {
    return started.get(peer);
  }

  /** From now on the peer's silence is no longer put down to a slow start. */
  public void onStarted(int peer) {
    if (!started.get(peer)) {
      started.set(peer);
      silentTicks[peer] = 0;
    }
  }

  /** An optional worker has made its address known, so it can be a contact. */
  public void onLocated(int peer) {
    if (!locatable.get(peer)) {
      locatable.set(peer);
      findContacts();
    }
  }

  public void onConnected(int peer) {
    connected.set(peer);
    started.set(peer);
    onHeard(peer);
  }

  public void onDisconnected(int peer) {
    connected.clear(peer);
  }

  public void onHeard(int peer) {
    silentTicks[peer] = 0;
  }

  public void onView(View theirs) {
    adopt(view.merge(theirs));
  }

  public void leaveBehind(int peer) {
    adopt(view.without(peer));
  }

  /** Returns the neighbours that have been silent for too long, and the workers out of reach. */
  public List<Integer> onTick() {
    viewTicks++;
    if (!view.isLive(rank)) {
      tryToReturn();
      // It leaves the judging to the live workers, as long as it reaches one.
      if (connected.stream().anyMatch(view::isLive)) {
        Arrays.fill(silentTicks, 0);
        return List.of();
      }
    }
    List<Integer> overdue = new ArrayList<>();
    for (int peer : neighbours) {
      if (++silentTicks[peer] > (started.get(peer) ? patience.peer() : patience.join())) {
        overdue.add(peer);
      }
    }
    // A worker that is connected but out may be about to return, and to link all others again.
    if (connected.isEmpty() || viewTicks >= RETURN_TICKS) {
      overdue.addAll(outOfReach());
    }
    return overdue;
  }

  /**
   * Two workers that reach everyone but each other give each other up. Pauses that differ let one
   * return first, and the other then stays out.
   */
  private void tryToReturn() {
    outTicks++;
    reachedTicks = missing().isEmpty() ? reachedTicks + 1 : 0;
    int longest = Math.min(MAX_PAUSE_TICKS, 4 * returns);
    int pause = SeededRandom.of(returns, "return", rank).nextInt(1 + longest);
    if (reachedTicks > pause) {
      returns++;
      reachedTicks = 0;
      adopt(view.with(rank));
    }
  }

  private void adopt(View next) {
    if (next.equals(view)) {
      return;
    }
    BitSet watched = new BitSet();
    if (view.isLive(rank)) {
      Arrays.stream(neighbours).forEach(watched::set);
    }
    view = next;
    viewTicks = 0;
    outTicks = 0;
    group = graphs.group(view);
    neighbours = graphs.graph(view.with(rank)).neighbours(rank);
    for (int peer : neighbours) {
      if (!watched.get(peer)) {
        silentTicks[peer] = 0;
      }
    }
    findContacts();
  }

  private void findContacts() {
    View present = view.with(rank);
    contacts.clear();
    Arrays.stream(neighbours).forEach(contacts::set);
    if (!graphs.reachability().accepts(rank)) {
      locatable.stream().filter(graphs.reachability()::accepts).forEach(contacts::set);
    }
    for (int peer : present.lost()) {
      if (locatable.get(peer)
          && Arrays.binarySearch(graphs.graph(present.with(peer)).neighbours(rank), peer) >= 0) {
        contacts.set(peer);
      }
    }
  }
}
