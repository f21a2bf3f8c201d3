package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.data.table.read.DecimalParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TableSitesTest {
  @TempDir Path folder;

  private List<Dataset> sites(boolean regression, String... texts) throws IOException {
    for (int rank = 0; rank < texts.length; rank++) {
      Files.writeString(folder.resolve(rank + ".csv"), texts[rank]);
    }
    return Sites.agree(
        texts.length,
        new DataConfig(
            folder + "/{rank}.csv",
            null,
            "y",
            false,
            null,
            1,
            null,
            null,
            regression ? TaskKind.REGRESSION : null,
            false,
            Sites.NO_TABLE_FLAGS,
            true));
  }

  private static Batch first(Dataset data) {
    Batch batch = data.newBatch(1);
    data.fillTraining(0, batch);
    return batch;
  }

  @Test
  void textIsOneHotAndGapsAmongNumbersTakeTheMeanOverAllSites() throws IOException {
    List<Dataset> sites =
        sites(
            false,
            "a,c,none,y\n1,red,,0\n2,red,,0\nNA,red,,0\n",
            "Y;C;A;None\n1;blue;;\n",
            "a,c,none,y\n6,,,2\n");
    assertThat(sites.get(1).schema()).isEqualTo(sites.get(0).schema());
    assertThat(sites.get(0).schema().categories())
        .isEqualTo(Map.of("c", List.of("", "blue", "red"), "none", List.of()));
    assertThat(sites.get(0).schema().fill()).containsExactly(3f, 0.2f, 0.2f, 0.6f);
    assertThat(first(sites.get(1)).features()).containsExactly(3, 0, 1, 0);
    assertThat(first(sites.get(2)).features()).containsExactly(6, 1, 0, 0);
  }

  @Test
  void aColumnOfNumbersHereAndTextThereIsRefused() {
    assertThatThrownBy(() -> sites(false, "a,y\n1,0\n", "a,y\nthree,1\n"))
        .hasMessageContainingAll("'a'", "numbers at one site", "--categorical");
  }

  @Test
  void anIdentifierIsLeftOutAndEachChangeGetsANotice() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("t.csv"),
            IntStream.range(0, 30)
                .mapToObj(i -> "p" + i + "," + (i == 3 ? "" : "x") + "," + i % 2)
                .collect(Collectors.joining("\n", "Title\nwho,c,y\n", "")));
    List<String> notices = new ArrayList<>();
    Dataset data =
        Sites.alone(DataSources.open(Sites.config(file, null, 1, true), 0, 1, 0, notices::add));
    assertThat(data.schema().input().size()).isEqualTo(2);
    assertThat(String.join("\n", notices))
        .contains("'who' is left out", "'c' is text", "'' is a missing one", "are skipped");
  }

  @Test
  void aRegressionReadsItsLabelAsANumber() throws IOException {
    List<Dataset> sites = sites(true, "a,y\n1,2.5\n", "a;y\n1;-1.200,25\n");
    assertThat(sites.get(0).schema().task()).isEqualTo(TaskKind.REGRESSION);
    assertThat(first(sites.get(0)).targets()).containsExactly(2.5f);
    assertThat(first(sites.get(1)).targets()).containsExactly(-1200.25f);
    assertThatThrownBy(() -> sites(true, "a,y\n1,2\n1,two\n"))
        .hasMessageContaining("line 3, column 2 ('y'): 'two' is not a number");
  }

  @Test
  void theFastPathReadsAsTheJdkDoes() {
    Random random = new Random(1);
    for (int i = 0; i < 20_000; i++) {
      String text =
          BigDecimal.valueOf(random.nextLong() >> random.nextInt(64), random.nextInt(22))
              .toPlainString();
      assertThat(new DecimalParser().parsePlain(text.toCharArray(), 0, text.length()))
          .isEqualTo(Double.parseDouble(text));
    }
  }

  @Test
  void dealsByClassGiveEachRowToOneWorkerAndEachWorkerARow() throws IOException {
    Path file = Sites.numbered(folder.resolve("t.csv"), 0, 9);
    for (String partition : List.of("by-label", "dirichlet:0.001", "dirichlet:5")) {
      List<Integer> all = new ArrayList<>();
      for (Dataset site : Sites.agree(7, Sites.config(file, partition, 9, false))) {
        all.addAll(Sites.trainingIds(site, 9, 0, 1).stream().distinct().toList());
      }
      assertThat(all).containsExactlyInAnyOrder(0, 1, 2, 3, 4, 5, 6, 7, 8);
    }
  }
}
