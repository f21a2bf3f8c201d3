package org.chocosgd.common.collective;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SpanningTreeTest {
  @ParameterizedTest
  @CsvSource({"ring,1,5", "ring,2,0", "ring,7,700001", "star,5,65536", "davis,32,100"})
  void everyWorkerGetsTheSameExactMean(String topology, int n, int length) {
    float[][] own = new float[n][];
    double[] sum = new double[length];
    for (int rank = 0; rank < n; rank++) {
      own[rank] = gaussian(rank, length);
      for (int i = 0; i < length; i++) {
        sum[i] += own[rank][i];
      }
    }
    List<float[]> means = average(Topologies.create(topology, n), rank -> own[rank]);
    double worst = 0;
    for (int i = 0; i < length; i++) {
      worst = Math.max(worst, Math.abs(means.get(0)[i] - sum[i] / n));
    }
    assertThat(worst).isCloseTo(0, within(3e-7));
    assertThat(means).allSatisfy(mean -> assertThat(mean).isEqualTo(means.get(0)));
  }

  @Test
  void equalModelsStayAsTheyAre() {
    assertThat(average(Topologies.create("ring", 7), rank -> gaussian(0, 999)).get(3))
        .isEqualTo(gaussian(0, 999));
  }

  @Test
  void aWeightThatIsNotFiniteIsNotSent() {
    assertThatThrownBy(
            () -> average(Topologies.create("ring", 4), rank -> new float[] {1f / (rank - 2)}))
        .isInstanceOf(DivergedException.class);
  }

  @Test
  void combinesEachContributionOnce() {
    Graph graph = Topologies.create("torus", 9);
    assertThat(
            MemoryNetwork.run(
                graph,
                (rank, transport) ->
                    new SpanningTree(graph, rank, transport, 0)
                        .combine(
                            new byte[] {rank.byteValue()},
                            (a, b) -> new byte[] {(byte) (a[0] + b[0])})[0]))
        .containsOnly((byte) 36);
  }

  @Test
  void aDifferenceIsNamedWithBothValues() {
    Graph graph = Topologies.create("star", 3);
    assertThatThrownBy(
            () ->
                MemoryNetwork.run(
                    graph,
                    (rank, transport) -> {
                      SharedSettings.confirm(
                          new SpanningTree(graph, rank, transport, 0),
                          rank,
                          Map.of("the hash", rank == 2 ? "b" : "a"));
                      return rank;
                    }))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("the hash is a on worker 0 but b on worker 2");
  }

  private static List<float[]> average(Graph graph, IntFunction<float[]> own) {
    return MemoryNetwork.run(
        graph,
        (rank, transport) -> new SpanningTree(graph, rank, transport, 0).average(own.apply(rank)));
  }

  private static float[] gaussian(int seed, int length) {
    SeededRandom random = new SeededRandom(seed);
    float[] values = new float[length];
    for (int i = 0; i < length; i++) {
      values[i] = (float) random.nextGaussian();
    }
    return values;
  }
}
