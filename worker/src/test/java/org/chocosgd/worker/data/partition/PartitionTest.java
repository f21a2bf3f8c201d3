package org.chocosgd.worker.data.partition;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Permutation;
import org.chocosgd.worker.data.Sites;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PartitionTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 11, 63, 64, 65, 257, 4097})
  void aPermutationHitsEachIndexOnce(int size) {
    for (long key = 0; key < 5; key++) {
      assertThat(Permutation.pick(key, size, 0, 1, size))
          .isEqualTo(IntStream.range(0, size).toArray());
    }
  }

  @Test
  void theOrdersOfFourRowsAreEquallyLikely() {
    Map<List<Integer>, Integer> counts = new HashMap<>();
    for (int pass = 0; pass < 24_000; pass++) {
      long key = SeededRandom.key(1, pass);
      counts.merge(
          IntStream.range(0, 4).mapToObj(i -> Permutation.at(key, 4, i)).toList(), 1, Integer::sum);
    }
    // Five standard deviations of the binomial.
    assertThat(counts.values()).hasSize(24).allMatch(count -> Math.abs(count - 1000) < 155);
  }

  @ParameterizedTest
  @CsvSource({"fixed,0", "fixed,1", "shuffle,0", "shuffle,1"})
  void anEpochUsesEachTrainingRowOnceAndNoTestRow(String partition, long seed) throws IOException {
    DataConfig config =
        Sites.config(Sites.numbered(folder.resolve("all.csv"), 0, 200), partition, 5, false);
    List<Dataset> sites = Sites.agree(4, seed, rank -> config);
    List<Integer> test = Sites.testIds(Sites.alone(config), 5);
    assertThat(test).hasSize(20);
    for (int epoch = 0; epoch < 3; epoch++) {
      List<Integer> seen = new ArrayList<>(test);
      for (Dataset site : sites) {
        assertThat(site.totalRows()).isEqualTo(180);
        assertThat(Sites.testIds(site, 5)).isEqualTo(test);
        seen.addAll(Sites.trainingIds(site, 5, epoch * 9L, 9));
      }
      assertThat(seen.stream().sorted())
          .containsExactlyElementsOf(IntStream.range(0, 200).boxed().toList());
    }
    List<Integer> second = Sites.trainingIds(sites.get(1), 5, 9, 9);
    List<Integer> first = Sites.trainingIds(sites.get(1), 5, 0, 9);
    assertThat(second).isNotEqualTo(first).isEqualTo(Sites.trainingIds(sites.get(1), 5, 9, 9));
    assertThat(second.containsAll(first)).isEqualTo(partition.equals("fixed"));
    assertThat(sites.get(1).description())
        .startsWith(partition.equals("fixed") ? "45 of 180" : "180 of 180");
  }

  @Test
  void shardsOfAnySizeFillTheBatch() throws IOException {
    Sites.numbered(folder.resolve("0.csv"), 0, 11);
    Sites.numbered(folder.resolve("1.csv"), 50, 1);
    Path test = Sites.numbered(folder.resolve("test.csv"), 100, 13);
    List<Dataset> sites =
        Sites.agree(
            2, Sites.config(folder + "/{rank}.csv", test.toString(), null, false, null, 11));
    for (long step : new long[] {0, 1, 7, 1L << 40}) {
      assertThat(Sites.trainingIds(sites.get(0), 11, step, 1))
          .containsExactlyInAnyOrder(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10);
      assertThat(Sites.trainingIds(sites.get(1), 11, step, 1)).hasSize(11).containsOnly(50);
    }
    assertThat(sites).allMatch(site -> site.totalRows() == 12);
    assertThat(Sites.testIds(sites.get(1), 11))
        .isEqualTo(IntStream.range(100, 113).boxed().toList());
  }

  @ParameterizedTest
  @ValueSource(strings = {"fixed", "shuffle"})
  void eachWorkerNeedsOneRow(String partition) throws IOException {
    DataConfig config =
        Sites.config(Sites.numbered(folder.resolve("few.csv"), 0, 10), partition, 4, false);
    List<Dataset> sites = Sites.agree(10, config);
    assertThat(sites).allMatch(site -> site.testBatches() == 0);
    assertThat(sites.stream().flatMap(site -> Sites.trainingIds(site, 4, 3, 1).stream()).distinct())
        .hasSize(10);
    assertThatThrownBy(() -> Sites.agree(11, config))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("too few training rows (10) for 11 workers");
  }

  @Test
  void trainingAllocatesNothing() {
    Dataset data = Sites.alone(Sites.config("synthetic:1x4x4", "shuffle", 8, true));
    Batch batch = new Batch(data.schema().input(), 8);
    var thread = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    BatchRange[] steps =
        IntStream.range(0, 5000)
            .mapToObj(step -> BatchRange.of(step, 8))
            .toArray(BatchRange[]::new);
    data.fillTraining(steps[0], batch);
    long before = thread.getCurrentThreadAllocatedBytes();
    for (BatchRange step : steps) {
      data.fillTraining(step, batch);
    }
    assertThat(thread.getCurrentThreadAllocatedBytes() - before).isLessThan(5000);
  }
}
