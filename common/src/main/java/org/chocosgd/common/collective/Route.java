package org.chocosgd.common.collective;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.chocosgd.common.topology.Graph;

/**
 * A way to sum a vector over the workers that reach each other in a graph. Integers come to the
 * same sum by any route, so the choice changes only the time and the bytes.
 */
public abstract class Route {
  /** What the headers of a message cost, and the wait for one hop on a fast link, in bytes. */
  private static final int MESSAGE_BYTES = 150;

  private static final int HOP_BYTES = 100;

  /** Values in one message of a route that passes pieces on while it waits for others. */
  static final int PIECE = 1 << 16;

  /** What a worker does with a part of the vector. */
  enum Action {
    SEND,
    ADD,
    REPLACE
  }

  /** One operation on {@code count} values from {@code from} on, which may wrap around the end. */
  @SuppressWarnings("ArrayRecordComponent")
  record Operation(Action action, int from, int count, int... peers) {}

  /** The ranks that take part, ascending. */
  final int[] members;

  private final String name;

  Route(String name, int[] members) {
    this.name = name;
    this.members = members;
  }

  /** The routes that use only this graph's edges, for the workers that {@code rank} reaches. */
  public static List<Route> on(Graph graph, int rank) {
    int[] members = graph.component(rank);
    int n = members.length;
    IntPredicate linked =
        offset ->
            IntStream.range(0, n).allMatch(i -> graph.links(members[i], members[(i + offset) % n]));
    List<Route> routes = new ArrayList<>();
    if (n > 2
        && IntStream.iterate(1, offset -> offset < n, offset -> 2 * offset).allMatch(linked)) {
      routes.add(new HalvingRoute(members));
    }
    if (n > 2 && linked.test(1)) {
      routes.add(new RingRoute(members));
    }
    if (IntStream.range(1, n).allMatch(linked)) {
      routes.add(new DirectRoute(members));
      if (n > 2) {
        routes.add(new ScatterRoute(members));
      }
    }
    routes.add(new TreeRoute(graph, members));
    return routes;
  }

  /**
   * The quickest of them on links without delay, for a vector of so many bytes. That is a ring for
   * a long one, whose pieces keep each link busy, and a route with few messages for a short one.
   */
  public static Route withoutDelay(List<Route> routes, double bytes) {
    return Collections.min(
        routes,
        Comparator.comparingDouble(
            route ->
                route.load() * bytes * (route instanceof RingRoute ? 0.99 : 1)
                    + MESSAGE_BYTES * route.messages()
                    + HOP_BYTES * route.hops()));
  }

  /** How many delays in a row a sum waits for. */
  public abstract int hops();

  /**
   * How many times the busiest worker sends the vector's length. The default is that of a
   * reduce-scatter and an all-gather, which no route can go below.
   */
  public double load() {
    return 2.0 * (members.length - 1) / members.length;
  }

  /** The same for one worker. */
  public double load(int rank) {
    return load();
  }

  /** Of the busiest worker, for a short vector. */
  int messages() {
    return hops();
  }

  /** What one worker does for a vector of this length, in order. */
  abstract List<Operation> operations(int rank, int length);

  /** The member that comes so many places after {@code rank}, round and round. */
  final int member(int rank, int places) {
    return members[Math.floorMod(Arrays.binarySearch(members, rank) + places, members.length)];
  }

  /**
   * An operation on some of the vector's equal segments, of which each member has one.
   *
   * @param first counted from the segment of {@code rank}
   */
  final Operation onSegments(
      Action action, int rank, int length, int first, int segments, int... peers) {
    long index = Math.floorMod(Arrays.binarySearch(members, rank) + first, members.length);
    int from = (int) (length * index / members.length);
    return new Operation(
        action, from, (int) (length * (index + segments) / members.length - from), peers);
  }

  final int[] others(int rank) {
    return IntStream.range(1, members.length).map(places -> member(rank, places)).toArray();
  }

  @Override
  public final String toString() {
    return name;
  }
}
