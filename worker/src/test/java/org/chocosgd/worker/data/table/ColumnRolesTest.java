package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.TableReading;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ColumnRolesTest {
  @TempDir Path folder;
  private Tables tables;

  @BeforeEach
  void start() {
    tables = new Tables(folder);
  }

  private static String labelled(String labels) {
    String[] cells = labels.split("/", -1);
    return Tables.rows("x,label", cells.length, i -> i + "," + cells[i]);
  }

  @ParameterizedTest
  @CsvSource({
    "No/Yes, no/yes, No/Yes",
    "0/1, False/True, 0/1",
    "N/Y, no/yes, no/yes",
    "stay./leave, stay/LEAVE, leave/stay",
    "1/2.0, 01/2, 1/2",
    "go/stop, ｇｏ, go/stop",
    "n/y/NA/, n/?, n/y",
    "0/1/None, 0/inf, 0/1",
    "None/Mild, Severe, Mild/None/Severe",
    "N/S/0, 1/E, 0/1/E/N/S"
  })
  void spellingsOfOneLabelAreOneClass(String here, String there, String classes) {
    assertThat(tables.schema(labelled(here), labelled(there)).classes())
        .containsExactly(classes.split("/", -1));
  }

  @Test
  void eachSitesRowsGetTheirClassUnderItsSpelling() {
    List<Dataset> sites = tables.agree(labelled("0/0/1"), labelled("True/True/True/False"));
    assertThat(sites.get(0).classCounts()).containsExactly(2, 1);
    assertThat(sites.get(1).classCounts()).containsExactly(1, 3);
    assertThat(tables.labels(sites.get(0).schema(), labelled("yes/FALSE/NA/1./2")))
        .containsExactly("1", "0", "1", "2");
  }

  @Test
  void rowsWithoutALabelAreLeftOutAndCounted() {
    assertThat(tables.agree(labelled("n/NA/y//y")).get(0).totalRows()).isEqualTo(3);
    assertThat(tables.notices()).contains("2 rows are left out");
  }

  @Test
  void codesMergeWithANoticeUnlessTheyAreCategorical() {
    String codes = labelled("250.1/250.10/401.9/7.0");
    assertThat(tables.schema(codes).classes()).containsExactly("7", "250.1", "401.9");
    assertThat(tables.notices()).contains("'250.1' = '250.10'", "--categorical label");
    Schema apart = tables.with("categorical", "label").schema(codes, labelled("7"));
    assertThat(apart.classes()).containsExactly("7", "250.1", "250.10", "401.9");
    assertThat(tables.labels(apart, labelled("250.10/250.1"))).containsExactly("250.10", "250.1");
  }

  @Test
  void testDataNeverAddsAClass() {
    tables.with("test-data", tables.write("test.csv", labelled("low./odd/High.")));
    Dataset data = tables.agree(labelled("low/high")).get(0);
    assertThat(data.schema().classes()).containsExactly("high", "low");
    assertThat(Tables.test(data).rows()).isEqualTo(2);
    assertThat(Tables.test(data).labels()).startsWith(1, 0);
    assertThat(tables.notices()).contains("'low' = 'low.'", "'odd'", "1 of 3");
    tables.write("test.csv", labelled("a/b"));
    assertThatThrownBy(() -> tables.agree(labelled("low/high")))
        .hasMessageContainingAll("'a', 'b'", "'high', 'low'", "--label-map");
  }

  @Test
  void theSitesDecideTheTaskTogetherAndSendNoPrice() {
    String large = Tables.rows("x,price", 200, i -> i + "," + (128_000 + 1000 * (i % 70)));
    List<Dataset> sites = tables.agree(large, "x,price\n1,777000\n");
    assertThat(sites).allMatch(site -> site.schema().task() == TaskKind.REGRESSION);
    Batch batch = sites.get(1).newBatch(1);
    sites.get(1).fillTraining(0, batch);
    assertThat(batch.targets()).containsExactly(777_000);
    assertThat(tables.sent(1)).doesNotContain("777000");
    assertThat(tables.notices()).contains("--task classification");
    assertThat(tables.with("task", "classification").schema(large).classes()).hasSize(70);
  }

  @Test
  void fewOrEvenlyNumberedIntegersAreClasses() {
    assertThat(tables.schema(Tables.rows("x,y", 200, i -> i + "," + i % 5)).classes()).hasSize(5);
    assertThat(tables.notices()).contains("--task regression");
    assertThat(tables.schema(Tables.rows("x,y", 500, i -> i + "," + i % 50)).classes()).hasSize(50);
    assertThat(tables.schema(labelled("120/340/95/410/230/180")).task())
        .isEqualTo(TaskKind.REGRESSION);
    assertThat(tables.with("task", "regression").schema(labelled("1/2/1")).task())
        .isEqualTo(TaskKind.REGRESSION);
  }

  @Test
  void missingIsACategoryAndSpellingsAreOne() {
    Schema schema = tables.with("raw", true).schema("r,y\nNA,n\nEU,y\n", "r,y\neu.,y\n,n\n");
    assertThat(schema.categories().get("r")).containsExactly("", "EU");
    assertThat(tables.inputs(schema, "r\nNA\nEu\n")).containsExactly(1, 0, 0, 1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"inf", "-Infinity", "None", "#DIV/0!", "#VALUE!", "-", "<NA>"})
  void whatIsNoNumberAmongNumbersIsMissing(String cell) {
    Schema schema = tables.with("raw", true).schema("a,y\n1,n\n" + cell + ",y\n4,y\n");
    assertThat(tables.inputs(schema, "a,b\n" + cell + ",x\n")).containsExactly(2.5f);
    assertThat(tables.notices()).contains("missing");
  }

  @Test
  void largeOffsetsKeepTheirDifferences() {
    IntFunction<String> site =
        first ->
            Tables.rows(
                "time_ms,y", 5, i -> (1_700_000_000_000L + 200L * (first + i)) + "," + i % 2);
    tables.with("test-data", tables.write("test.csv", site.apply(0)));
    Dataset data = tables.agree(site.apply(0), site.apply(5)).get(1);
    assertThat(data.schema().origin(0)).isEqualTo(1_700_000_000_900.0);
    float[] expected = {-1.56670f, -1.21854f, -0.87039f, -0.52223f, -0.17408f};
    assertThat(Arrays.copyOf(Tables.test(data).features(), 5))
        .containsExactly(expected, within(1e-4f));
    assertThat(tables.inputs(data.schema(), site.apply(0)))
        .containsExactly(expected, within(1e-4f));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          2024-03-25                | 19807
          2024/3/25                 | 19807
          25.03.2024                | 19807
          25/03/2024                | 19807
          3/25/24                   | 19807
          25-Mar-2024               | 19807
          March 25, 2024            | 19807
          2024-03                   | 19783
          2024-03-25 06:00          | 19807.25
          2024-03-25T13:00:00+01:00 | 19807.5
          3/25/2024 6:00:00 PM      | 19807.75
          """)
  void aDateIsItsDaysSince1970(String date, float days) {
    Schema schema = tables.with("raw", true).schema("day,y\n2024-01-01,a\n2024-01-02,b\n");
    assertThat(tables.inputs(schema, "day;other\n" + date + ";x\n")).containsExactly(days);
  }

  @Test
  void oneSitesDatesTellTheOrderOfDayAndMonthToTheOthersAndTheModel() {
    Schema schema = tables.with("raw", true).schema("day,y\n1/13/1970,a\n", "day,y\n2/1/1970,b\n");
    assertThat(tables.inputs(schema, "day,other\n2/1/1970,x\n")).containsExactly(31);
  }

  @Test
  void theModelReadsRawFilesAsTheTrainingDid() {
    tables
        .with("raw", true)
        .with("columns", "age,chol,cp,num")
        .with("missing", "-9,chol=0")
        .with("categorical", "cp")
        .with("label-map", "0=healthy,*=ill");
    Schema schema = tables.schema("60.0,200.0,1.0,0\n-9,300,2.0,2\n", "age,chol,cp,num\n0,0,2,1\n");
    assertThat(schema.classes()).containsExactly("healthy", "ill");
    for (String file : List.of("-9,0,2,0\n", "-9,0.0,2\n", "cp,Chol,age\n2,0,-9.0\n")) {
      assertThat(tables.inputs(schema, file)).containsExactly(30, 250, 0, 1);
    }
    assertThat(tables.labels(schema, "1,1,1,0.0\n1,1,1,4\n1,1,1,?\n1,1,1,healthy\n"))
        .containsExactly("healthy", "ill", "healthy");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          ignore      | wieght   | did you mean 'weight'?
          categorical | colour   | it has 'age', 'weight', 'y'
          missing     | ag=0     | did you mean 'age'?
          columns     | a,b      | the row has 3 cells, but --columns gave 2 names
          columns     | a,A,b    | twice
          label-map   | 0        | without a new name
          ignore      | age,     | an empty item
          schema      | no.json  | is not a file
          """)
  void aWrongFlagIsRefused(String flag, String value, String message) {
    assertThatThrownBy(() -> tables.with(flag, value).agree("age,weight,y\n1,2,0\n3,4,1\n"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("--" + flag, message);
  }

  @Test
  void aModelFindsColumnsThatAreNamedByNumbers() {
    Schema schema = tables.with("raw", true).schema("size,2019,2020,y\n1,2,3,a\n4,5,6,b\n");
    assertThat(tables.inputs(schema, "size,2019,2020\n7,8,9\n")).containsExactly(7, 8, 9);
  }

  @Test
  void aColumnThatOneSiteAloneHasCanBeIgnored() {
    assertThat(tables.with("ignore", "note").schema("a,y,note\n1,0,x\n", "a,y\n2,1\n").columns())
        .containsExactly("a");
  }

  @Test
  void literalTextKeepsSpellingsApartAndIsFilledWithItsMean() {
    Schema schema =
        new Schema(
            new Shape.Features(3),
            TaskKind.CLASSIFICATION,
            List.of("NA", "Yes", "yes"),
            List.of("c"),
            "y",
            List.of(0f, 0f, 0f),
            List.of(1f, 1f, 1f),
            Map.of("c", List.of("Red", "n.a.", "red")),
            List.of(0.5f, 0.25f, 0.25f),
            "",
            TableReading.NONE.withColumns(
                Map.of("c", ColumnKind.LITERAL, "y", ColumnKind.LITERAL), Map.of()),
            Encoding.NONE,
            Baseline.NONE);
    String rows = "c,y\nred,yes\nNA,NA\nRED,Yes\nN.A.,NA\n";
    assertThat(tables.inputs(schema, rows))
        .containsExactly(0, 0, 1, 0.5f, 0.25f, 0.25f, 0, 0, 0, 0, 1, 0);
    assertThat(tables.labels(schema, rows)).containsExactly("yes", "NA", "Yes", "NA");
  }
}
