package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.OptionalInt;
import java.util.stream.Collectors;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tables as other programs and people save them. */
class ExportedFilesTest {
  @TempDir Path folder;
  private Tables tables;

  @BeforeEach
  void open() {
    tables = new Tables(folder).under(PoolPolicy.open(OptionalInt.of(5)));
  }

  private static Path file(String name) throws Exception {
    return Path.of(ExportedFilesTest.class.getResource("/tables/" + name).toURI());
  }

  private static String text(String name) throws Exception {
    return Files.readString(file(name));
  }

  private Dataset read(String name) throws Exception {
    return tables
        .with("data", file(name))
        .with("test-data", file(name))
        .with("raw", true)
        .agree("")
        .get(0);
  }

  @Test
  void aCensoredNumberCountsAsItsBound() throws Exception {
    Schema schema =
        tables
            .with("raw", true)
            .schema(text("censored-numbers/site-0.csv"), text("censored-numbers/site-1.csv"));
    assertThat(tables.notices()).contains("'<5'");
    assertThat(tables.inputs(schema, "age,crp\n> 89,<5\n")).containsExactly(89, 5);
    assertThat(tables.schema(text("censored-numbers/ages.csv")).input().size()).isEqualTo(2);
  }

  @Test
  void severalAnswersAreNoDecimalNumber() throws Exception {
    String table = text("multi-select-as-decimal/site-0.csv");
    assertThatThrownBy(() -> tables.agree(table))
        .hasMessageContainingAll("decimal comma", "list of answers", "--numeric", "--categorical");
    String withPoints = table.replaceAll("(?m)^(\\d+),", "$1.5,");
    assertThat(tables.schema(withPoints).categories().get("symptoms")).contains("1", "2,4");
  }

  @ParameterizedTest
  @ValueSource(strings = {"likert", "survey"})
  void theQuestionsUnderAHeaderAreSkipped(String name) throws Exception {
    String whole = text("question-row/" + name + ".csv");
    Schema schema = tables.schema(whole);
    assertThat(tables.notices()).contains("skipped");
    assertThat(schema).isEqualTo(tables.schema(whole.replaceFirst("\n.*\r?\n.*\r?\n", "\n")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"space.txt", "tab.tsv"})
  void theRowNamesOfRAreLeftOut(String name) throws Exception {
    Dataset data = read("r-write-table/" + name);
    assertThat(data.schema().classes()).containsExactly("ill", "well");
    assertThat(Tables.test(data).features()).startsWith(45, 25.2f, 0, 1, 68);
  }

  @Test
  void theDatesOfSasAndMonthsAreDates() throws Exception {
    assertThat(Tables.test(read("month-year/loans.csv")).features())
        .startsWith((float) LocalDate.of(2021, 1, 1).toEpochDay(), 30800);
    float day = (float) LocalDate.of(2019, 6, 22).toEpochDay();
    assertThat(Tables.test(read("sas-datetime/admissions.csv")).features())
        .startsWith(day, day + 45384 / 86400f, 62);
  }

  @Test
  void sortedBandsAreCategories() throws Exception {
    assertThat(tables.schema(text("sorted-bands/cases.csv")).categories().get("age_band"))
        .contains("20-29", "30-39");
  }

  @Test
  void onlyValuesThatEnoughRowsHaveLeave() throws Exception {
    String table = text("rare-values-leave/tests.csv");
    tables.schema(table);
    table
        .lines()
        .skip(1)
        .collect(Collectors.groupingBy(line -> line.split(",", -1)[0], Collectors.counting()))
        .forEach(
            (clinic, rows) -> {
              if (rows < 5) {
                assertThat(tables.sent(0)).doesNotContain(clinic);
              }
            });
    assertThat(tables.sent(0)).contains(" ward");
  }

  @Test
  void aNameThatStandsTwiceCanBeIgnored() throws Exception {
    assertThat(
            tables
                .with("ignore", "Complete?")
                .schema(text("duplicate-names/labels.csv"))
                .input()
                .size())
        .isEqualTo(2);
  }

  @Test
  void aColumnThatIsEmptyHereAndAbsentThereIsLeftOut() throws Exception {
    Schema schema =
        tables
            .with("label", "event")
            .schema(
                text("redcap-empty-columns/site-0.csv"), text("redcap-empty-columns/site-1.csv"));
    assertThat(TableColumns.of(schema).used())
        .contains("age", "meds___1", "meds___2")
        .noneMatch(name -> name.startsWith("re"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"strict", "no-styles", "no-r", "formula-empty-text"})
  void everyWorkbookOpens(String name) throws Exception {
    Dataset data = read("workbooks/" + name + ".xlsx");
    Dataset plain = read("workbooks/plain.xlsx");
    assertThat(data.schema().classes()).isEqualTo(plain.schema().classes());
    assertThat(Tables.test(data).features())
        .startsWith(Arrays.copyOf(Tables.test(plain).features(), 2));
  }

  @Test
  void aWorkbooksDatesMayBeText() throws Exception {
    assertThat(Tables.test(read("workbooks/iso-dates.xlsx")).features())
        .startsWith(44, 21.4f, (float) LocalDate.of(2020, 4, 11).toEpochDay());
  }

  @ParameterizedTest
  @ValueSource(strings = {"snappy", "zstd", "gzip"})
  void parquetIsReadAsItsCsv(String codec) throws Exception {
    Dataset data = read("parquet/" + codec + ".parquet");
    Dataset plain = read("parquet/plain.csv");
    assertThat(data.schema().categories().get("ward")).containsExactly("north", "süd");
    assertThat(Tables.test(data).features()).containsExactly(Tables.test(plain).features());
    assertThat(Tables.test(data).labels()).containsExactly(Tables.test(plain).labels());
  }

  @ParameterizedTest
  @CsvSource({"stata.dta, Stata", "sqlite.db, SQLite"})
  void otherFormatsAreNamed(String name, String program) {
    assertThatThrownBy(() -> read("other/" + name)).hasMessageContainingAll(program, "CSV");
  }
}
