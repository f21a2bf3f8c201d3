package org.chocosgd.common.collective;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RouteTest {
  /** The network has a queue for each edge and no other, so a route that leaves the graph fails. */
  @ParameterizedTest
  @ValueSource(strings = {"complete", "ring", "star", "torus", "exponential"})
  void everyRouteGivesTheExactSumOnTheGraphsEdgesAlone(String topology) {
    for (int workers : new int[] {1, 2, 3, 4, 5, 6, 7, 8, 12}) {
      Graph graph = Topologies.create(topology, workers);
      for (Route route : Route.on(graph, 0)) {
        for (int length : workers == 3 ? new int[] {1, 500_000} : new int[] {1, 5, 203}) {
          long[] expected = new long[length];
          Arrays.setAll(
              expected, i -> IntStream.range(0, workers).mapToLong(rank -> value(rank, i)).sum());
          List<long[]> sums =
              MemoryNetwork.run(
                  graph,
                  (rank, transport) -> {
                    long[] values =
                        IntStream.range(0, length).mapToLong(i -> value(rank, i)).toArray();
                    new RoutedSum(route, rank, transport, Masks.OFF)
                        .sum(values, IntegerSum.Widths.all(56), 0);
                    return values;
                  });
          assertThat(sums)
              .as("%s of %d", route, workers)
              .allMatch(sum -> Arrays.equals(sum, expected));
        }
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "auto,32,3e3,butterfly",
    "auto,8,3e3,butterfly",
    "auto,8,3e6,ring",
    "star,8,3e6,tree",
    "ring,2,3e3,direct"
  })
  void shortVectorsTakeFewHopsAndLongOnesARing(
      String topology, int workers, double bytes, String route) {
    assertThat(Route.withoutDelay(Route.on(Topologies.create(topology, workers), 0), bytes))
        .hasToString(route);
  }

  /** Each worker has a clock of its own, which a message moves on to its time of arrival. */
  @ParameterizedTest
  @CsvSource({"0,1000,butterfly", "20,1000,direct", "5,2,scatter"})
  void theWorkersFindTheRouteThatSuitsTheirLinks(double delayMs, double mbit, String route) {
    Graph graph = Topologies.create("complete", 4);
    List<String> choices =
        MemoryNetwork.run(
            graph,
            (rank, network) -> {
              TimedLinks links = new TimedLinks(network, delayMs, mbit);
              List<String> log = new ArrayList<>();
              AdaptiveSum sum =
                  new AdaptiveSum(graph, rank, links, Masks.OFF, 3000, true, links, log::add);
              for (int round = 0; round < 12; round++) {
                sum.beginRound();
                sum.sum(
                    IntStream.range(0, 3000).mapToLong(i -> i % 41).toArray(),
                    IntegerSum.Widths.all(56),
                    round);
              }
              return String.join("\n", log);
            });

    assertThat(choices).allMatch(choice -> choice.contains("the " + route + " route"));
  }

  private static long value(int rank, int i) {
    return SeededRandom.of(0, "value", rank, i).nextLong() >> (24 + i / 7 % 40);
  }

  private static final class TimedLinks implements Transport, Clock {
    private final Transport network;
    private final double delayMs;
    private final double mbit;
    private long now;
    private long linkFree;

    TimedLinks(Transport network, double delayMs, double mbit) {
      this.network = network;
      this.delayMs = delayMs;
      this.mbit = mbit;
    }

    @Override
    public void send(Message message, int... peers) {
      for (int peer : peers) {
        linkFree = Math.max(linkFree, now) + (long) (8e3 * message.length() / mbit);
        ByteBuffer stamped = ByteBuffer.allocate(Long.BYTES + message.length());
        stamped.putLong(linkFree + (long) (1e6 * delayMs)).put(message.toByteArray());
        network.send(Message.of(stamped.array()), peer);
      }
    }

    @Override
    public Message receive(int peer) {
      byte[] stamped = network.receive(peer).toByteArray();
      now = Math.max(now, ByteBuffer.wrap(stamped).getLong());
      return Message.of(Arrays.copyOfRange(stamped, Long.BYTES, stamped.length));
    }

    @Override
    public long nanos() {
      return now;
    }

    @Override
    public void await(Object monitor, long nanos) {
      throw new UnsupportedOperationException();
    }

    @Override
    public void signalAll(Object monitor) {
      throw new UnsupportedOperationException();
    }
  }
}
