package org.chocosgd.common.session;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.mask.Unsigned;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.junit.jupiter.api.Test;

class GroupSumsTest {
  @Test
  void maskedValuesGoIntoNoSumWithOtherMembers() {
    Graph graph = Topologies.create("ring", 3);
    MemoryNetwork.run(
        graph,
        (rank, links) -> {
          // Only worker 1 had begun to send them when worker 3 was lost.
          Map<String, List<Integer>> sent =
              new HashMap<>(rank == 1 ? Map.of("old", List.of(0, 1, 2, 3)) : Map.of());
          GroupSums sums =
              new GroupSums(
                  new SpanningTree(graph, rank, links),
                  List.of(0, 1, 2),
                  Unsigned.masks(graph, rank, links),
                  sent);
          assertThat(sums.of(MessageKind.TEST_COUNTS, "old")).isEmpty();
          assertThat(sums.average(MessageKind.MODEL, "old", new float[] {rank})).isEmpty();
          for (int time = 0; time < 2; time++) {
            assertThat(sums.of(MessageKind.TEST_COUNTS, "new").orElseThrow().sum(rank))
                .containsExactly(3);
          }
          return assertThat(sent).containsEntry("new", List.of(0, 1, 2));
        });
  }
}
