package org.chocosgd.common.collective;

import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Queue;
import java.util.function.Consumer;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;

/**
 * Sums integers by the route that is quickest on the links that the workers have. It begins with
 * the best route for links without delay. Now and then the workers measure the delay, try each
 * route with fewer hops that could gain, and agree on the quickest. The sums are the same whichever
 * wins.
 */
public final class AdaptiveSum implements IntegerSum {
  private static final int ROUNDS_PER_TRIAL = 3;

  /** The first choice is made while the JIT is at work, so the second comes soon. */
  private static final int SECOND_CHOICE = 256;

  private static final int ROUNDS_PER_CHOICE = 4096;

  /** A route must take less than this share of the time to be worth a change. */
  private static final double GAIN = 0.85;

  /** Less than this can come from a busy processor, and does not justify sending more. */
  private static final double REAL_DELAY_MS = 2;

  /**
   * The share of a round's other time that is surely sending, and not waiting for a slower worker.
   */
  private static final double SENDING = 1 / 3.0;

  private final int rank;
  private final Transport transport;
  private final Masks masks;
  private final Clock clock;
  private final Consumer<String> log;
  private final SpanningTree tree;
  private final DelayProbe delay;
  private final RoutedSum usual;
  private final List<Route> shorter;
  private final Queue<Route> untried = new ArrayDeque<>();
  private RoutedSum current;
  private RoutedSum best;
  private double bestMs;
  private boolean choosing;
  private long rounds;
  private int sumsInRound;
  private long roundNanos;
  private long fastestNanos = Long.MAX_VALUE;

  /**
   * @param bytes about the length of one sum's vector, once coded
   * @param adapts false keeps the first route, so that the bytes sent repeat from run to run
   */
  public AdaptiveSum(
      Graph graph,
      int rank,
      Transport transport,
      Masks masks,
      double bytes,
      boolean adapts,
      Clock clock,
      Consumer<String> log) {
    this.rank = rank;
    this.transport = transport;
    this.masks = masks;
    this.clock = clock;
    this.log = log;
    List<Route> routes = Route.on(graph, rank);
    Route first = Route.withoutDelay(routes, bytes);
    Transport timings = transport.labelled(MessageKind.COORDINATION);
    tree = new SpanningTree(graph, rank, timings, first.members[0]);
    delay = new DelayProbe(graph, rank, timings, tree, clock);
    usual = new RoutedSum(first, rank, transport, masks);
    current = usual;
    best = usual;
    shorter =
        routes.stream()
            .filter(route -> adapts && route.hops() < first.hops())
            .filter(route -> routes.stream().noneMatch(other -> beats(other, route)))
            .sorted(Comparator.comparingDouble(Route::load))
            .toList();
    choosing = !shorter.isEmpty();
  }

  private static boolean beats(Route one, Route other) {
    return one.hops() <= other.hops()
        && one.load() <= other.load()
        && (one.hops() < other.hops() || one.load() < other.load());
  }

  @Override
  public int workers() {
    return usual.workers();
  }

  @Override
  public void sum(long[] values, Widths widths, long step) {
    long start = clock.nanos();
    current.sum(values, widths, step);
    roundNanos += clock.nanos() - start;
    sumsInRound++;
  }

  /** All workers call it together before the sums of each round. */
  public void beginRound() {
    if (choosing && rounds > 0) {
      fastestNanos = Math.min(fastestNanos, roundNanos);
      if (rounds % SECOND_CHOICE % ROUNDS_PER_TRIAL == 0) {
        endTrial();
      }
    } else if (!shorter.isEmpty() && (rounds == SECOND_CHOICE || rounds % ROUNDS_PER_CHOICE == 0)) {
      choosing = true;
      current = usual;
    }
    rounds++;
    sumsInRound = 0;
    roundNanos = 0;
  }

  private void endTrial() {
    boolean isFirst = current.equals(usual);
    float meanMs = tree.average(new float[] {fastestNanos / 1e6f})[0];
    fastestNanos = Long.MAX_VALUE;
    if (isFirst || meanMs < GAIN * bestMs) {
      best = current;
      bestMs = meanMs;
    }
    if (isFirst) {
      double delayMs = delay.measureMs();
      shorter.stream().filter(route -> mayGain(route, meanMs, delayMs)).forEach(untried::add);
    }
    choosing = !untried.isEmpty();
    current = choosing ? new RoutedSum(untried.remove(), rank, transport, masks) : best;
    if (!choosing) {
      log.accept(
          String.format(
              Locale.ROOT, "sums take the %s route, in %.1f ms a round", best.route(), bestMs));
    }
  }

  private boolean mayGain(Route route, double usualMs, double delayMs) {
    Route first = usual.route();
    double hopMs = sumsInRound * delayMs;
    double otherMs = Math.max(0, usualMs - first.hops() * hopMs);
    double moreLoad = route.load() / first.load() - 1;
    double hopedMs = route.hops() * hopMs + otherMs * (1 + SENDING * moreLoad);
    return hopedMs < GAIN * usualMs && (moreLoad <= 0 || delayMs >= REAL_DELAY_MS);
  }
}
