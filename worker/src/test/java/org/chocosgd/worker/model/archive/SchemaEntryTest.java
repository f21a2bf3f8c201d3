package org.chocosgd.worker.model.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.TableReading;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SchemaEntryTest {
  @ParameterizedTest
  @ValueSource(strings = {"classification", "language", "ranking"})
  void aTaskThatIsUnknownOrDoesNotFitTheClassesIsRefused(String task) {
    String stored =
        """
        {"format_version": 3, "input": [1], "task": "%s", "classes": [], "columns": ["x"],
         "label": "y", "mean": [0], "deviation": [1]}
        """
            .formatted(task);
    assertThatThrownBy(() -> SchemaEntry.parse(stored, Path.of("model.zip")))
        .hasMessageContaining("task");
  }

  @Test
  void theWayOfReadingIsKept() throws IOException {
    String stored =
        """
        {"format_version": 2, "input": [1], "classes": [], "columns": ["at"], "label": "y",
         "mean": [0], "deviation": [1], "reader_version": 2, "header": ["at", "y"],
         "missing": {"*": ["-9"]}, "label_map": {"none": "0"}, "kinds": {"at": "date-day-first"},
         "origins": {"at": 19807.000001}, "label_scale": {"mean": 3, "deviation": 2}}
        """;
    Schema schema = SchemaEntry.parse(stored, Path.of("model.zip"));
    assertThat(schema.reading())
        .isEqualTo(
            new TableReading(
                new FileForm(
                    List.of("at", "y"),
                    Map.of("*", List.of("-9")),
                    Map.of("none", "0"),
                    Map.of(),
                    Map.of(),
                    List.of(),
                    "",
                    ""),
                Map.of("at", ColumnKind.DATE_DAY_FIRST),
                Map.of("at", 19807.000001),
                new Schema.LabelScale(3, 2)));
    assertThat(schema.origin(0)).isEqualTo(19807.000001);
    assertThat(SchemaEntry.parse(SchemaEntry.format(schema), Path.of("model.zip")))
        .isEqualTo(schema);
  }

  @Test
  void version3SaysWhichColumnsAreLiteral() throws IOException {
    String stored =
        """
        {"format_version": 3, "input": [2], "classes": ["NA", "b"], "columns": ["c", "d"], "label": "y",
         "mean": [0, 0], "deviation": [1, 1], "categories": {"c": ["x"], "d": ["x"]}, "kinds": {"d": "literal"}}
        """;
    Schema schema = SchemaEntry.parse(stored, Path.of("model.zip"));
    assertThat(schema.reading().kinds()).isEqualTo(Map.of("d", ColumnKind.LITERAL));
    assertThat(SchemaEntry.format(schema))
        .contains("\"format_version\":3")
        .doesNotContain("reader");
  }

  @Test
  void textThatWasReadByNoNamedRulesIsLiteral() throws IOException {
    String stored =
        """
        {"format_version": 1, "input": [2], "classes": [], "columns": ["who", "homeTown"], "label": "y",
         "mean": [0, 0], "deviation": [1, 1], "categories": {"who": [], "homeTown": ["a", "b"]}, "fill": [0.25, 0.75]}
        """;
    Schema schema =
        new Schema(
            new Shape.Features(2),
            TaskKind.REGRESSION,
            List.of(),
            List.of("who", "homeTown"),
            "y",
            List.of(0f, 0f),
            List.of(1f, 1f),
            Map.of("who", List.of(), "homeTown", List.of("a", "b")),
            List.of(0.25f, 0.75f),
            "",
            TableReading.NONE.withColumns(Map.of("homeTown", ColumnKind.LITERAL), Map.of()),
            Encoding.NONE,
            Baseline.NONE);
    assertThat(SchemaEntry.parse(stored, Path.of("model.zip"))).isEqualTo(schema);
    assertThat(SchemaEntry.parse(SchemaEntry.format(schema), Path.of("model.zip")))
        .isEqualTo(schema);
  }
}
