package org.chocosgd.common.topology;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.BitSet;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReachabilityTest {
  @ParameterizedTest
  @ValueSource(strings = {"ring", "star", "complete", "torus", "exponential"})
  void anyChoiceOfDialOnlyWorkersLeavesAConnectedGraphOfPossibleEdges(String topology) {
    for (int workers = 2; workers <= 9; workers++) {
      Graph wanted = Topologies.create(topology, workers);
      for (long mask = 0; mask < (1 << workers) - 1; mask++) {
        Reachability reachability =
            new Reachability(
                BitSet.valueOf(new long[] {mask}).stream().boxed().collect(Collectors.toSet()));
        Graph graph = reachability.rewire(wanted);
        assertThat(graph.component(0)).hasSize(workers);
        for (int rank = 0; rank < workers; rank++) {
          for (int peer : graph.neighbours(rank)) {
            assertThat(reachability.opens(rank, peer)).isNotEqualTo(reachability.opens(peer, rank));
          }
        }
        if (reachability.impossibleEdge(wanted).isEmpty()) {
          assertThat(graph).isSameAs(wanted);
        } else if (topology.equals("ring") && 2 * Long.bitCount(mask) <= workers) {
          assertThat(graph.ring(0)).isPresent();
        }
      }
    }
  }

  @Test
  void withNobodyToDialThereIsNoEdge() {
    assertThat(new Reachability(Set.of(0, 1, 2)).rewire(Topologies.create("ring", 3)).edgeCount())
        .isZero();
  }
}
