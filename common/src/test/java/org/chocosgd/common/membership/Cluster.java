package org.chocosgd.common.membership;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import org.chocosgd.common.topology.Graph;

/** Memberships on a pretended network, which delays views and connections at random. */
final class Cluster {
  static final Membership.Patience PATIENCE = new Membership.Patience(8, 1000);

  final Membership[] workers;
  final Set<Integer> frozen = new HashSet<>();
  final Set<Set<Integer>> cut = new HashSet<>();
  private final Graph graph;
  private final Random random;
  private final int[] processes;
  private final Map<List<Integer>, Integer> knownProcesses = new HashMap<>();

  /** For each open connection and direction, the views under way. */
  private final Map<List<Integer>, Queue<View>> wires = new HashMap<>();

  Cluster(Graph graph, Random random) {
    this.graph = graph;
    this.random = random;
    workers = new Membership[graph.size()];
    processes = new int[graph.size()];
    for (int rank = 0; rank < workers.length; rank++) {
      restart(rank);
    }
  }

  void kill(int rank) {
    for (int peer = 0; peer < workers.length; peer++) {
      disconnect(rank, peer);
      knownProcesses.remove(List.of(rank, peer));
    }
    workers[rank] = null;
    frozen.remove(rank);
  }

  void restart(int rank) {
    kill(rank);
    processes[rank]++;
    workers[rank] = new Membership(ElasticGraph.fixed(graph), rank, PATIENCE);
    for (int peer = 0; peer < workers.length; peer++) {
      workers[rank].onStarted(peer);
    }
  }

  boolean runs(int rank) {
    return workers[rank] != null && !frozen.contains(rank);
  }

  void tick() {
    List<Integer> order = new ArrayList<>();
    for (int rank = 0; rank < workers.length; rank++) {
      order.add(rank);
    }
    Collections.shuffle(order, random);
    order.stream().filter(this::runs).forEach(this::tick);
  }

  private void tick(int rank) {
    for (int peer = 0; peer < workers.length; peer++) {
      Queue<View> incoming = wires.get(List.of(peer, rank));
      if (incoming != null && !reaches(rank, peer)) {
        if (random.nextInt(3) == 0) {
          disconnect(rank, peer);
        }
      } else if (incoming != null) {
        workers[rank].onHeard(peer);
        while (!incoming.isEmpty() && random.nextInt(8) > 0) {
          View view = incoming.remove();
          act(rank, worker -> worker.onView(view));
        }
      }
    }
    Arrays.stream(workers[rank].contacts())
        .filter(peer -> reaches(rank, peer) && !wires.containsKey(List.of(rank, peer)))
        .filter(peer -> random.nextInt(8) > 0)
        .forEach(peer -> dial(rank, peer));
    act(rank, worker -> worker.onTick().forEach(worker::leaveBehind));
  }

  private void dial(int from, int to) {
    greet(from, to);
    greet(to, from);
    if (from > to) {
      for (List<Integer> way : List.of(List.of(from, to), List.of(to, from))) {
        wires.put(way, new ArrayDeque<>(List.of(workers[way.get(0)].view())));
        workers[way.get(0)].onConnected(way.get(1));
      }
    }
  }

  private void greet(int from, int to) {
    act(to, worker -> worker.onView(workers[from].view()));
    Integer known = knownProcesses.put(List.of(to, from), processes[from]);
    if (known != null && known != processes[from]) {
      act(to, worker -> worker.leaveBehind(from));
    }
  }

  private void act(int rank, Consumer<Membership> event) {
    View before = workers[rank].view();
    event.accept(workers[rank]);
    View after = workers[rank].view();
    for (int peer = 0; peer < workers.length && !after.equals(before); peer++) {
      wires.getOrDefault(List.of(rank, peer), new ArrayDeque<>()).add(after);
    }
  }

  private boolean reaches(int a, int b) {
    return runs(a) && runs(b) && !cut.contains(Set.of(a, b));
  }

  private void disconnect(int a, int b) {
    if (wires.remove(List.of(a, b)) != null) {
      wires.remove(List.of(b, a));
      workers[a].onDisconnected(b);
      workers[b].onDisconnected(a);
    }
  }
}
