package org.chocosgd.common.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Random;
import java.util.stream.IntStream;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Bytes;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.mask.Unsigned;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PoolTest {
  @Test
  void maskedValuesGoIntoNoSumWithOtherMembers() {
    Graph graph = Topologies.create("ring", 3);
    MemoryNetwork.run(
        graph,
        (rank, links) -> {
          // Only worker 1 had begun to send them when worker 3 was lost.
          SumLedger ledger = SumLedger.inMemory();
          if (rank == 1) {
            ledger.enter("old", List.of(0, 1, 2, 3));
          }
          Pool pool =
              new Pool(
                  new SpanningTree(graph, rank, links, 0),
                  List.of(0, 1, 2),
                  new PoolPolicy(
                      Unsigned.masks(graph, rank, links), false, OptionalInt.empty(), true, ledger),
                  "old");
          assertThat(pool.canSum(Statistic.TEST_SUMS)).isFalse();
          assertThatThrownBy(() -> pool.sum(Statistic.TEST_SUMS, rank))
              .hasMessageContaining("masked sums of old");
          for (int time = 0; time < 2; time++) {
            assertThat(pool.about("new").sum(Statistic.TEST_SUMS, rank)).containsExactly(3);
          }
          return assertThat(ledger.membersOf("new")).contains(List.of(0, 1, 2));
        });
  }

  @ParameterizedTest
  @CsvSource({
    "false,9 1 0,true false false",
    "false,2 2 2,false false false",
    "true,3 3 3,true true true",
    "true,1 1 1,false false false",
    "true,9 1 0,true false false",
    "true,9 3 2,true true true"
  })
  void valuesAreSummedOnlyWhereNoSiteCanReadFewRows(boolean masked, String rows, String admitted) {
    Graph graph = Topologies.create("ring", 3);
    MemoryNetwork.run(
        graph,
        (rank, links) -> {
          Pool pool =
              new Pool(
                  new SpanningTree(graph, rank, links, 0),
                  List.of(0, 1, 2),
                  new PoolPolicy(
                      masked ? Unsigned.masks(graph, rank, links) : Masks.OFF,
                      false,
                      OptionalInt.empty(),
                      true,
                      SumLedger.inMemory()),
                  "");
          long[] own = {Long.parseLong(rows.split(" ", -1)[rank])};
          assertThat(pool.over(own[0]).sum(Statistic.COLUMN_SUMS, 1))
              .containsExactly(rows.startsWith("9") ? 1 : 0);
          assertThat(pool.hasEnoughSites(own[0])).isEqualTo(!masked);
          return assertThat(pool.admitCells(Statistic.COLUMN_SUMS, own))
              .containsExactly(Boolean.parseBoolean(admitted.split(" ", -1)[rank]));
        });
  }

  @Test
  void everyBinHoldsEnoughRowsAndTheBlurKeepsTheirNumber() {
    Random random = new Random(1);
    for (int trial = 0; trial < 200; trial++) {
      double[] rows = new double[50];
      random.ints(5 + random.nextInt(80), 0, rows.length).forEach(cell -> rows[cell]++);
      Bins bins = new Bins(rows, rows, 5);
      Map<Integer, Double> byBin = new HashMap<>();
      IntStream.range(0, rows.length)
          .filter(cell -> rows[cell] > 0)
          .forEach(cell -> byBin.merge(bins.centreOf(cell), rows[cell], Double::sum));
      assertThat(byBin.values()).allMatch(count -> count >= 5);
      assertThat(Arrays.stream(Bins.blurred(rows, 5)).sum()).isEqualTo(Arrays.stream(rows).sum());
    }
  }

  @ParameterizedTest
  @CsvSource({
    "false,true,FORM WEIGHTS",
    "true,true,FORM WEIGHTS",
    "true,false,FORM CONTENTS COLUMN_SUMS COLUMN_COUNTS FIT_SUMS WEIGHTS MODEL_STATISTICS TEST_SUMS TEST_COUNTS SCRIPT_MEANS LEFT_OUT_FIGURES"
  })
  void whatPrivacyForbidsIsNotSent(boolean masked, boolean differential, String admitted) {
    Agreement noLinks =
        (own, merge) -> {
          throw new AssertionError("it was sent");
        };
    Masks masks = masked ? Masks.on(0, new Unsigned()) : Masks.OFF;
    Pool pool =
        new Pool(
            noLinks,
            List.of(0, 1, 2),
            new PoolPolicy(masks, differential, OptionalInt.empty(), true, SumLedger.inMemory()),
            "");
    for (Statistic kind : Statistic.values()) {
      assertThat(pool.admits(kind))
          .as("%s", kind)
          .isEqualTo(List.of(admitted.split(" ")).contains(kind.name()));
      if (!pool.admits(kind)) {
        assertThatThrownBy(() -> pool.sum(kind, 1)).isInstanceOf(IllegalStateException.class);
      }
      if (!pool.admits(kind) || kind.isSummed()) {
        assertThatThrownBy(() -> pool.combine(kind, new byte[1], Bytes::join))
            .isInstanceOf(IllegalStateException.class);
      }
    }
  }
}
