package org.chocosgd.common.collective;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Reachability;
import org.chocosgd.common.topology.Topologies;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FloatSumTest {
  /** Two dial-only workers of six leave a ring in another order, and four leave none. */
  @ParameterizedTest
  @CsvSource({"2, 3, true", "2, 300001, true", "4, 1, false", "4, 300001, false", "5, 77, false"})
  void allWorkersGetTheSumOnTheEdgesThatAreLeft(int dialOnly, int length, boolean hasRing)
      throws Exception {
    Graph graph =
        new Reachability(IntStream.range(0, dialOnly).boxed().collect(Collectors.toSet()))
            .rewire(Topologies.create("ring", 6));
    assertThat(RingSum.order(graph, 0).isPresent()).isEqualTo(hasRing);
    float[] expected = new float[length];
    for (int i = 0; i < length; i++) {
      expected[i] = 21 * (i % 1000);
    }
    List<float[]> sums =
        MemoryNetwork.run(
            graph,
            (rank, transport) -> {
              float[] values = new float[length];
              for (int i = 0; i < length; i++) {
                values[i] = (rank + 1) * (i % 1000);
              }
              if (hasRing) {
                new RingSum(rank, RingSum.order(graph, rank).orElseThrow(), length, transport)
                    .sum(values);
              } else {
                new TreeSum(graph, rank, length, transport).sum(values);
              }
              return values;
            });
    assertThat(sums).hasSize(6).allMatch(sum -> Arrays.equals(sum, expected));
  }
}
