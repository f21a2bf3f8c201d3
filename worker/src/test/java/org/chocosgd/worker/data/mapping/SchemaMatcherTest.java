package org.chocosgd.worker.data.mapping;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Map;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.TableReading;
import org.junit.jupiter.api.Test;

class SchemaMatcherTest {
  private static Schema table(Map<String, List<String>> categories, String... columns) {
    return new Schema(
        new Shape.Features(2),
        TaskKind.CLASSIFICATION,
        List.of("a", "b"),
        List.of(columns),
        "y",
        List.of(),
        List.of(),
        categories,
        List.of(),
        "",
        TableReading.NONE,
        Encoding.NONE,
        Baseline.NONE);
  }

  @Test
  void theDataMayLackAValueOfATextColumn() {
    Schema saved = table(Map.of("colour", List.of("blue", "red")), "colour");
    Schema data = table(Map.of("Colour", List.of("red")), "Colour");

    assertThat(new SchemaMatcher("net.zip", data, notice -> {}).layout(saved)).isEqualTo(saved);
  }

  @Test
  void butNoColumnOfNumbersThatIsNamedLikeOne() {
    SchemaMatcher fit = new SchemaMatcher("net.zip", table(Map.of(), "colour=red"), notice -> {});

    assertThatThrownBy(() -> fit.layout(table(Map.of(), "colour=blue", "colour=red")))
        .hasMessageContaining("takes the columns [colour=blue], which the data lacks");
  }
}
