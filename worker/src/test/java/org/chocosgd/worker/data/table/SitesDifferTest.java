package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.PositiveClass;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Sites;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Sites whose tables have other units, codes, names and slips. */
class SitesDifferTest {
  private static final double MG_PER_MMOL = 38.67;

  @TempDir Path folder;
  private final Random random = new Random(1);
  private Tables tables;

  @BeforeEach
  void open() {
    tables = new Tables(folder).under(PoolPolicy.open(OptionalInt.of(5)));
  }

  private String site(int rows, double age, double factor, int firstCode) {
    return Tables.rows(
        "age,chol,y",
        rows,
        i ->
            String.format(
                Locale.ROOT,
                "%.1f,%.2f,%d",
                age + 8 * random.nextGaussian(),
                factor * (5.5 + random.nextGaussian()),
                firstCode + i % 2));
  }

  private String usual() {
    return site(300, 50, 1, 0);
  }

  @Test
  void otherUnitsStopTheRunUntilTheyAreConvertedOrAllowed() {
    String[] sites = {usual(), usual(), site(60, 50, MG_PER_MMOL, 0)};
    assertThatThrownBy(() -> tables.agree(sites))
        .hasMessageContainingAll("'chol'", "--rescale", "--allow-shift");
    assertThat(tables.notices()).contains("at worker 2, the values of 'chol' are about");

    assertThat(new Tables(folder).with("allow-shift", "chol").agree(sites)).hasSize(3);
    assertThat(tables.with("rescale", "chol=0.02586@2").schema(sites).mean().get(1))
        .isCloseTo(5.5f, within(0.2f));
  }

  @Test
  void olderPatientsAndAMissingClassDoNot() {
    assertThat(
            tables
                .schema(usual(), site(100, 78, 1.2, 0), site(40, 25, 1, 0).replace(",1\n", ",0\n"))
                .classes())
        .containsExactly("0", "1");
  }

  @Test
  void smallSitesWithTheSameUnitsAreNotStoppedByChance() {
    for (int trial = 0; trial < 100; trial++) {
      assertThat(
              tables.agree(
                  Stream.generate(
                          () ->
                              Tables.rows(
                                  "a,b,c,d,y",
                                  10 + random.nextInt(20),
                                  i ->
                                      String.format(
                                          Locale.ROOT,
                                          "%.3f,%.3f,%.3f,%.3f,%d",
                                          random.nextGaussian(),
                                          random.nextGaussian(),
                                          random.nextExponential(),
                                          5 + random.nextGaussian(),
                                          i % 2)))
                      .limit(2)
                      .toArray(String[]::new)))
          .hasSize(2);
    }
  }

  @Test
  void anOutcomeThatCountsFromOneStopsTheRun() {
    String[] sites = {usual(), usual(), site(60, 50, 1, 1)};
    assertThatThrownBy(() -> tables.agree(sites)).hasMessageContainingAll("'y'", "--label-map");
    assertThat(tables.with("label-map", "1=0@2,2=1@2").schema(sites).classes())
        .containsExactly("0", "1");
  }

  @Test
  void oneSlipMovesNoScaleAndItsSiteIsTold() {
    String[] sites = {usual(), usual()};
    Schema clean = tables.schema(sites).piecewise();
    Schema slipped = tables.schema(sites[0], sites[1] + "50,99999,1\n").piecewise();

    assertThat(tables.notices()).contains("1.csv", "'chol'", "99999").doesNotContain("0.csv");
    String row = "age,chol\n60,7\n";
    assertThat(Arrays.copyOf(tables.inputs(slipped, row), 2))
        .containsExactly(Arrays.copyOf(tables.inputs(clean, row), 2), within(0.1f));
  }

  @Test
  void newRowsInOtherUnitsAreRefused() {
    Schema model = tables.schema(usual());
    String other = site(50, 50, MG_PER_MMOL, 0);
    assertThatThrownBy(() -> tables.inputs(model, other))
        .hasMessageContainingAll("'chol'", "--rescale");
    assertThat(tables.inputs(model, other, Map.of("rescale", "chol=0.02586"))[1])
        .isBetween(-4f, 4f);
  }

  @Test
  void aColumnIsRenamedOrCountsAsEmpty() {
    String[] sites = {usual(), usual().replace("chol", "tc")};
    assertThat(tables.schema(sites).columns()).containsExactly("age", "chol", "tc");
    assertThat(tables.notices()).contains("'tc'", "empty");
    assertThat(tables.with("rename", "tc=chol").schema(sites).columns())
        .containsExactly("age", "chol");
  }

  @Test
  void aPatientsVisitsStayTogether() {
    // Each patient has a weight of their own, by which the rows are told apart.
    String visits =
        Tables.rows(
            "id,weight,y", 600, i -> i % 150 + "," + (40.25 + i % 150 * 37 % 150) + "," + i % 2);
    Dataset data = tables.with("raw", true).agree(visits).get(0);

    assertThat(data.schema().input().size()).isOne();
    List<Integer> tested = Sites.testIds(data, 1000);
    assertThat(tested)
        .isNotEmpty()
        .doesNotContainAnyElementsOf(Sites.trainingIds(data, 1000, 0, 2));
  }

  @Test
  void theLaterRowsAreTheTest() {
    String table =
        Tables.rows(
            "x,seen,y",
            100,
            i ->
                (i * 7 % 100 + 0.5)
                    + ","
                    + LocalDate.of(2024, 1, 1).plusDays(i * 7 % 100)
                    + ","
                    + i % 2);
    Dataset data =
        tables.with("raw", true).with("test-from", "seen=2024-03-21").agree(table).get(0);

    assertThat(Sites.testIds(data, 1000))
        .containsExactlyInAnyOrderElementsOf(IntStream.range(80, 100).boxed().toList());
  }

  @ParameterizedTest
  @CsvSource({"0,1,1", "yes,no,yes", "TRUE,FALSE,TRUE", "healthy,ill,ill", "dead,alive,dead"})
  void thePositiveClassFollowsTheMeaningAndNotTheOrder(
      String common, String rare, String positive) {
    assertThat(PositiveClass.byMeaning(List.of(common, rare))).contains(positive);
    assertThat(PositiveClass.byMeaning(List.of(rare, common))).contains(positive);
  }
}
