package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.source.Inspection;
import org.chocosgd.worker.output.JsonFiles;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SchemaFileTest {
  private static final String BY_HAND =
      """
      {"format_version": 1,
       "label": {"name": "y", "classes": ["well", "ill"]},
       "columns": [{"name": "age", "mean": 50, "deviation": 10, "fill": 60},
                   {"name": "sex", "values": ["f", "m"]}]}
      """;

  @TempDir Path folder;
  private Tables tables;

  @BeforeEach
  void start() {
    tables = new Tables(folder);
  }

  private void use(String json) {
    tables.with("schema", tables.write("schema.json", json));
  }

  @Test
  void nothingIsTakenFromTheRowsAndNothingOfThemIsSentButTheirNumber() {
    use(BY_HAND);
    Schema schema = tables.schema("age,sex,y\n1,f,ill\n2,f,ill\n", "age,sex,y\n3,m,well\n");
    String sent = tables.sent(0);
    assertThat(
            tables.schema("y,note,sex,age\nwell,P17,x,\nILL,P18,,99.5\n", "age,sex,y\n3,m,well\n"))
        .isEqualTo(schema);
    assertThat(tables.sent(0)).isEqualTo(sent);
    assertThat(schema.classes()).containsExactly("well", "ill");
    assertThat(tables.inputs(schema, "age,sex\n,M\n30,f\n")).containsExactly(1, 0, 1, -2, 1, 0);
  }

  @Test
  void whatInspectWritesGivesTheScalesThatTheRowsGave() {
    IntFunction<String> site =
        rank ->
            Tables.rows(
                "t,colour,price",
                30,
                i ->
                    (1_700_000_000_000L + i + rank)
                        + ","
                        + (i % 3 == 0 ? "red" : "blue")
                        + ","
                        + (1000 * i + rank));
    Schema measured = tables.schema(site.apply(0), site.apply(1));
    Inspection found = Inspection.of(tables.config(), 2, OptionalInt.of(1));
    assertThat(found.sites().get(1).sent().columns().get(1).values())
        .containsExactly("blue", "red");
    assertThat(measured.labelScale()).isEmpty();
    use(JsonFiles.toLine(found.schema()));
    Schema given = tables.schema(site.apply(0), site.apply(1));
    assertThat(tables.inputs(given, site.apply(0)))
        .containsExactly(tables.inputs(measured, site.apply(0)), within(1e-5f));
    assertThat(given.labelScale().orElseThrow().mean()).isCloseTo(14_500, within(1500.0));
    assertThat(given.labelScale().orElseThrow().deviation()).isCloseTo(8655, within(800.0));
  }

  @Test
  void filesOfOneLengthAreNotTakenForOneDataSet() {
    use(BY_HAND);
    DataConfig oneMachine =
        tables.with("data", tables.write("all.csv", "age,sex,y\n1,f,ill\n2,f,ill\n")).config();
    tables.with("hosts", 2);
    List<DataConfig> configs =
        Stream.of("a.csv", "b.csv")
            .map(
                name ->
                    tables
                        .with("data", tables.write(name, "age,sex,y\n1,f,ill\n2,f,ill\n"))
                        .config())
            .toList();
    assertThat(Sites.agree(2, 0, configs::get).get(0).description()).contains("partition own");
    assertThat(Sites.agree(2, oneMachine).get(0).description()).contains("partition fixed");
  }

  @Test
  void theWorkersCompareTheirSchemas() {
    tables.with("data", tables.write("t.csv", "age,sex,y\n1,f,ill\n2,m,well\n"));
    DataConfig without = tables.config();
    DataConfig one = tables.with("schema", tables.write("a.json", BY_HAND)).config();
    DataConfig other =
        tables.with("schema", tables.write("b.json", BY_HAND.replace("50", "51"))).config();
    for (List<DataConfig> configs : List.of(List.of(one, other), List.of(without, one))) {
      assertThatThrownBy(() -> Sites.agree(2, 0, configs::get))
          .hasMessageContaining("schemas differ");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          "format_version": 1 | "format_version": 2 | has format version 2, but this choco reads version 1
          "deviation": 10     | "deviation": 0      | 'age' needs a "mean" and a "deviation" above 0
          "deviation"         | "deviaton"          | the field 'deviaton' is unknown
          ["f", "m"]          | ["f", "F"]          | different "values"
          "well", "ill"       | "well", "sick"      | not among the schema's classes
          "sex"               | "gender"            | --schema needs the columns 'gender'
          "columns":          | "columns"           | line 3: this is not JSON
          "name": "y",        | ``                  | needs a "label" with a "name"
          """)
  void aFaultIsNamed(String right, String wrong, String message) {
    use(BY_HAND.replace(right, wrong));
    assertThatThrownBy(() -> tables.agree("age,sex,y\n1,f,ill\n"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }
}
