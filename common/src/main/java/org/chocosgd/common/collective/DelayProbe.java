package org.chocosgd.common.collective;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;

/**
 * Measures the links' delay. One worker pings a few others while the rest wait. If all pinged at
 * once, workers that share a processor would measure their wait for it.
 */
final class DelayProbe {
  private static final int PINGS = 4;
  private static final int MOST_PEERS = 3;

  private final int rank;
  private final int[] members;
  private final int[] peers;
  private final Transport transport;
  private final SpanningTree tree;
  private final Clock clock;

  DelayProbe(Graph graph, int rank, Transport transport, SpanningTree tree, Clock clock) {
    this.rank = rank;
    this.transport = transport;
    this.tree = tree;
    this.clock = clock;
    members = graph.component(rank);
    int[] linked =
        Arrays.stream(members).skip(1).filter(other -> graph.links(members[0], other)).toArray();
    int count = Math.min(MOST_PEERS, linked.length);
    // Neighbouring ranks tend to share a site, so the peers are spread over the ranks.
    peers =
        IntStream.rangeClosed(1, count).map(i -> linked[i * linked.length / count - 1]).toArray();
  }

  /** All workers call it together, just after a collective, and get the same answer. */
  double measureMs() {
    long least = 0;
    if (rank == members[0]) {
      least = Long.MAX_VALUE;
      for (int ping = 0; ping < PINGS; ping++) {
        long start = clock.nanos();
        transport.send(Message.of(new byte[1]), peers);
        Arrays.stream(peers).forEach(transport::receive);
        least = Math.min(least, clock.nanos() - start);
      }
    } else if (Arrays.stream(peers).anyMatch(peer -> peer == rank)) {
      for (int ping = 0; ping < PINGS; ping++) {
        transport.receive(members[0]);
        transport.send(Message.of(new byte[1]), members[0]);
      }
    }
    return (double) tree.average(new float[] {least / 2e6f})[0] * members.length;
  }
}
