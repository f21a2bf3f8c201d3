package org.chocosgd.common.collective;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;

/**
 * What the slowest worker's link carries while all workers send.
 *
 * @param bitsPerSecond of messages, without the packets' headers
 * @param delayMs from one worker to another
 */
public record LinkSpeed(double bitsPerSecond, double delayMs) {
  private static final int FIRST_BURST = 16 << 10;
  private static final int LARGEST_BURST = 4 << 20;
  private static final long LONG_NANOS = TimeUnit.MILLISECONDS.toNanos(150);
  private static final int EMPTY_BURSTS = 3;

  /**
   * Bursts grow until the same one twice takes much longer than an empty one, and the quicker of
   * the two counts. All workers of the graph call it together, and get the same answer.
   *
   * @param enough the bytes beyond which a burst need not grow
   */
  public static LinkSpeed measure(
      Graph graph, int rank, Transport transport, Clock clock, long enough) {
    SpanningTree tree = new SpanningTree(graph, rank, transport, graph.component(rank)[0]);
    int[] neighbours = graph.neighbours(rank);
    IntToLongFunction burst =
        bytes -> {
          // Random, as a tunnel may compress.
          byte[] filler = new byte[bytes / Math.max(1, neighbours.length)];
          new SplittableRandom(bytes).nextBytes(filler);
          tree.barrier();
          long start = clock.nanos();
          transport.send(Message.of(filler), neighbours);
          Arrays.stream(neighbours).forEach(transport::receive);
          return tree.max(clock.nanos() - start);
        };
    long empty =
        IntStream.range(0, EMPTY_BURSTS)
            .mapToLong(each -> burst.applyAsLong(0))
            .min()
            .orElseThrow();
    double delayMs = new DelayProbe(graph, rank, transport, tree, clock).measureMs();
    long isLong = LONG_NANOS + 3 * empty;
    for (int bytes = FIRST_BURST; ; bytes *= 4) {
      long nanos = burst.applyAsLong(bytes);
      boolean isLast = bytes >= Math.min(enough, LARGEST_BURST);
      if (nanos > isLong || isLast) {
        nanos = Math.min(nanos, burst.applyAsLong(bytes));
      }
      if (nanos > isLong || isLast) {
        return new LinkSpeed(
            8e9 * bytes / (double) Math.max(nanos - empty, 1 + nanos / 2), delayMs);
      }
    }
  }
}
