package org.chocosgd.common.collective;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Queue;
import java.util.Random;
import org.chocosgd.common.compress.IntegerCode;
import org.chocosgd.common.compress.PackedIntegers;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.mask.Unsigned;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MaskedSumTest {
  private static final int LENGTH = 20_000;
  private static final IntegerSum.Widths WIDTHS = new IntegerSum.Widths(LENGTH - 7, 11, 44);

  private static long[] values(int rank) {
    Random random = new Random(SeededRandom.key(3, rank));
    long[] values = new long[LENGTH];
    Arrays.setAll(
        values, i -> i < WIDTHS.count() ? random.nextInt(-127, 128) : random.nextLong() >> 24);
    return values;
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 4, 7})
  void everyRouteGivesThePlainSumAndShowsNoWorkersValues(int workers) {
    Graph graph = Topologies.create("complete", workers);
    for (int route = 0; route < Route.on(graph, 0).size(); route++) {
      String name = Route.on(graph, 0).get(route).toString();
      assertThat(strongestCorrelation(graph, route, true)).as(name).isLessThan(6);
      assertThat(strongestCorrelation(graph, route, false)).as(name).isGreaterThan(20);
    }
  }

  /**
   * Between any part of a sum that worker 0 receives and any other worker's values, in deviations
   * of what chance gives. The finished sums, which replace its values, are meant to be read.
   */
  private static double strongestCorrelation(Graph graph, int index, boolean masked) {
    long[] expected = new long[LENGTH];
    for (int rank = 0; rank < graph.size(); rank++) {
      long[] own = values(rank);
      Arrays.setAll(expected, i -> expected[i] + own[i]);
    }
    Queue<byte[]> received = new ArrayDeque<>();
    MemoryNetwork.run(
        graph,
        (rank, links) -> {
          Masks masks = masked ? Unsigned.masks(graph, rank, links) : Masks.OFF;
          long[] values = values(rank);
          new RoutedSum(
                  Route.on(graph, rank).get(index),
                  rank,
                  rank == 0 ? overheard(links, received) : links,
                  masks)
              .sum(values, WIDTHS, 0);
          return assertThat(values).isEqualTo(expected);
        });
    double strongest = 0;
    for (Route.Operation operation : Route.on(graph, 0).get(index).operations(0, LENGTH)) {
      for (int peer : operation.action() == Route.Action.SEND ? new int[0] : operation.peers()) {
        long[] seen = new long[operation.count()];
        Message message = Message.of(received.remove());
        if (masked) {
          PackedIntegers.add(
              message,
              peer,
              0,
              seen,
              0,
              seen.length,
              i -> WIDTHS.at((operation.from() + i) % LENGTH));
        } else {
          IntegerCode.add(message, peer, 0, seen, 0, seen.length);
        }
        for (int other = 1;
            other < graph.size() && operation.action() == Route.Action.ADD;
            other++) {
          strongest = Math.max(strongest, correlation(seen, operation.from(), values(other)));
        }
      }
    }
    assertThat(received).isEmpty();
    return strongest;
  }

  private static double correlation(long[] seen, int from, long[] theirs) {
    double product = 0;
    double seenSquares = 0;
    double theirSquares = 0;
    int above = Long.SIZE - WIDTHS.bits();
    for (int i = 0; i < seen.length; i++) {
      int place = (from + i) % LENGTH;
      if (place < WIDTHS.count()) {
        double value = (double) ((seen[i] << above) >> above);
        product += value * (double) theirs[place];
        seenSquares += value * value;
        theirSquares += (double) (theirs[place] * theirs[place]);
      }
    }
    return Math.abs(product) / Math.sqrt(seenSquares * theirSquares / seen.length);
  }

  private static Transport overheard(Transport links, Queue<byte[]> received) {
    return new Transport() {
      @Override
      public void send(Message message, int... peers) {
        links.send(message, peers);
      }

      @Override
      public Message receive(int peer) {
        Message message = links.receive(peer);
        received.add(message.toByteArray());
        return message;
      }
    };
  }

  @Test
  void numbersOfAnySizeAreSummedExactlyAndTravelDifferentlyEachTime() {
    Graph graph = Topologies.create("star", 3);
    double[][] own = {
      {1e70, -0.1, 1e-40, 0, 1, 1e16}, {2e70, -0.2, 2e-40, 0, Double.NaN, 1}, {0, 0, 0, 0, 1, -1e16}
    };
    Queue<byte[]> received = new ArrayDeque<>();
    MemoryNetwork.run(
        graph,
        (rank, links) -> {
          Masks masks = Unsigned.masks(graph, rank, links);
          MaskedSums sums =
              new MaskedSums(
                  new SpanningTree(graph, rank, rank == 0 ? overheard(links, received) : links, 0),
                  masks);
          for (int time = 0; time < 2; time++) {
            assertThat(sums.sum(own[rank]))
                .containsExactly(
                    1e70 + 2e70, -0.1 - 0.2, 1e-40 + 2e-40, 0, Double.POSITIVE_INFINITY, 1);
            assertThat(sums.sumCounts(new double[] {rank, 0, 2e9})).containsExactly(3, 0, 6e9);
            assertThat(sums.average(new float[] {rank, -1e-6f}, 3)).containsExactly(1, -1e-6f);
          }
          return rank;
        });
    assertThat(received).hasSize(12).map(Arrays::toString).doesNotHaveDuplicates();
  }
}
