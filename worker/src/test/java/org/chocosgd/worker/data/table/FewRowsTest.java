package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.chocosgd.worker.data.table.Tables.rows;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.common.pool.SumLedger;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.source.DataSources;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a statistic of very few rows would give away stays at its site. */
class FewRowsTest {
  private static final PoolPolicy DEFAULT = PoolPolicy.open(OptionalInt.empty());
  private static final PoolPolicy BUDGET =
      new PoolPolicy(Masks.OFF, true, OptionalInt.empty(), true, SumLedger.inMemory());

  @TempDir Path folder;

  private Tables tables() {
    Tables tables = new Tables(folder).under(DEFAULT);
    return tables.with("test-data", tables.write("test.csv", "age,lab,y\n1,,a\n"));
  }

  private static String site(int rows, IntFunction<Object> lab) {
    return rows(
        "age,lab,y", rows, i -> (20 + i) + "," + lab.apply(i) + "," + (i % 2 == 0 ? "a" : "b"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "0", "1"})
  void aColumnInWhichOnePatientStandsOutIsLeftOut(String usual) {
    Tables tables = tables();
    Schema schema = tables.schema(site(30, i -> i == 7 ? "7310.25" : usual), site(30, i -> usual));

    assertThat(schema.mean()).containsExactly(34.5f);
    assertThat(tables.notices()).contains("'lab' is left out", "--min-count");
  }

  @Test
  void aSitesFewValuesStayOutOfAColumnThatOthersFill() {
    Schema schema =
        tables()
            .schema(
                site(30, i -> i == 7 ? "7310.25" : ""),
                site(30, i -> i % 3),
                site(4, i -> 1000 + i));

    assertThat(schema.mean()).containsExactly(34.5f, 1f);
  }

  @Test
  void aRareCategoryStaysHomeAndSpellingsCountTogether() {
    Tables tables = tables().with("categorical", "lab");
    Schema schema =
        tables.schema(
            site(40, i -> i < 4 ? "zebra" : i < 7 ? "North" : i < 9 ? "NORTH" : "south"),
            site(40, i -> i < 4 ? "zebra" : "south"));

    assertThat(schema.categories().get("lab")).containsExactly("North", "south");
    assertThat(tables.sent(0) + tables.sent(1)).doesNotContain("zebra", "NORTH");
  }

  @Test
  void oneDataSetThatAllCanReadKeepsItsRareValues() {
    String rows = site(30, i -> i == 7 ? "7310.25" : "");

    assertThat(tables().with("data", folder.resolve("0.csv")).schema(rows, rows).mean())
        .contains(7310.25f);
  }

  @ParameterizedTest
  @CsvSource({"false, , false", "true, , true", "true, fixed, false"})
  void withoutHashesFilesAreASitesOwnUnlessTheyAreKnownToBeOne(
      boolean hosts, String partition, boolean own) {
    Tables tables =
        tables()
            .with("data", folder.resolve("0.csv"))
            .under(
                new PoolPolicy(Masks.OFF, false, OptionalInt.empty(), false, SumLedger.inMemory()));
    if (hosts) {
      tables.with("hosts", true);
    }
    if (partition != null) {
      tables.with("partition", partition);
    }
    String rows = site(30, i -> i);

    assertThat(tables.agree(rows, rows)).extracting(Dataset::holdsOwnData).containsOnly(own);
    byte[] hash = DataSources.open(tables.config(), 0, 2, 0, notice -> {}).fingerprint();
    assertThat(tables.sent(0)).doesNotContain(new String(hash, StandardCharsets.ISO_8859_1));
  }

  @Test
  void underABudgetRemovingARowMovesNoOther() {
    Tables tables =
        new Tables(folder).under(BUDGET).with("raw", true).with("data", folder.resolve("0.csv"));
    tables.with(
        "schema",
        tables.write(
            "schema.json",
            """
        {"format_version": 1, "label": {"name": "y", "classes": ["a", "b"]},
         "columns": [{"name": "age", "mean": 0, "deviation": 1}]}
        """));
    String all = site(500, i -> "");
    String fewer = all.replace("\n23,,b\n", "\n");

    List<List<Integer>> before = parts(tables.agree(all, all));
    List<List<Integer>> after = parts(tables.agree(fewer, fewer));

    assertThat(before.get(0)).hasSizeBetween(30, 70);
    assertThat(before.stream().mapToInt(List::size).sum()).isEqualTo(500);
    assertThat(after)
        .isEqualTo(
            before.stream().map(part -> part.stream().filter(age -> age != 23).toList()).toList());
  }

  /** The ages in the test rows, and in each worker's training rows. */
  private static List<List<Integer>> parts(List<Dataset> workers) {
    return Stream.concat(
            Stream.of(Sites.testIds(workers.get(0), 1000)),
            workers.stream()
                .map(
                    data ->
                        Sites.trainingIds(data, 1000, 0, 1).stream().distinct().sorted().toList()))
        .toList();
  }
}
