package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.data.source.ExampleReaders;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WorkbookTest {
  private static final String HEADER =
      row(
          3,
          "<c r=\"B3\" t=\"s\"><v>0</v></c>"
              + text("C3", "day")
              + text("D3", "on")
              + text("E3", "y"));
  private static final String TABLE =
      row(1, text("B1", "Visits"))
          + HEADER
          + row(
              4,
              "<c r=\"B4\"><f>1+1.5</f><v>2.5</v></c><c r=\"C4\" s=\"1\"><v>45376</v></c><c r=\"D4\" t=\"b\"><v>1</v></c><c r=\"E4\"><v>250.09999999999999</v></c>")
          + row(
              5,
              "<c r=\"B5\" t=\"e\"><f>1/0</f><v>#DIV/0!</v></c><c r=\"C5\" s=\"2\"><v>45377.5</v></c><c r=\"D5\" t=\"b\"><v>0</v></c><c r=\"E5\" t=\"str\"><f>A1</f><v>7</v></c>")
          + row(6, "<c r=\"B6\"><v>9</v></c>");

  @TempDir Path folder;
  private final List<String> notices = new ArrayList<>();

  private static String row(int number, String cells) {
    return "<row r=\"" + number + "\">" + cells + "</row>";
  }

  private static String text(String place, String text) {
    return "<c r=\"" + place + "\" t=\"inlineStr\"><is><t>" + text + "</t></is></c>";
  }

  /** A sheet of notes, and then the table. */
  private Path workbook(String table, boolean from1904) throws IOException {
    String types = "application/vnd.openxmlformats-officedocument.spreadsheetml.";
    String relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    String main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    String links =
        "<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">%s</Relationships>";
    String link = "<Relationship Id=\"%1$s\" Type=\"" + relations + "/%2$s\" Target=\"%1$s.xml\"/>";
    String type = "<Override PartName=\"/xl/%s.xml\" ContentType=\"" + types + "%s+xml\"/>";
    String sheet = "<worksheet xmlns=\"" + main + "\"><sheetData>%s</sheetData></worksheet>";
    Map<String, String> parts =
        Map.of(
            "[Content_Types].xml",
            "<Types xmlns=\"http://schemas.openxmlformats.org/package/2006/content-types\"><Default Extension=\"rels\" ContentType=\"application/vnd.openxmlformats-package.relationships+xml\"/>"
                + type.formatted("workbook", "sheet.main")
                + type.formatted("styles", "styles")
                + type.formatted("sharedStrings", "sharedStrings")
                + type.formatted("a", "worksheet")
                + type.formatted("b", "worksheet")
                + "</Types>",
            "_rels/.rels",
            links.formatted(link.formatted("xl/workbook", "officeDocument")),
            "xl/workbook.xml",
            "<workbook xmlns=\"%s\" xmlns:r=\"%s\"><workbookPr date1904=\"%s\"/><sheets><sheet name=\"Notes\" sheetId=\"1\" r:id=\"a\"/><sheet name=\"Rows\" sheetId=\"2\" r:id=\"b\"/></sheets></workbook>"
                .formatted(main, relations, from1904 ? "1" : "0"),
            "xl/_rels/workbook.xml.rels",
            links.formatted(
                link.formatted("a", "worksheet")
                    + link.formatted("b", "worksheet")
                    + link.formatted("styles", "styles")
                    + link.formatted("sharedStrings", "sharedStrings")),
            "xl/styles.xml",
            "<styleSheet xmlns=\""
                + main
                + "\"><numFmts><numFmt numFmtId=\"164\" formatCode=\"dd/mm/yyyy hh:mm\"/></numFmts><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"14\"/><xf numFmtId=\"164\"/></cellXfs></styleSheet>",
            "xl/sharedStrings.xml",
            "<sst xmlns=\"" + main + "\"><si><t>dose</t></si></sst>",
            "xl/a.xml",
            sheet.formatted(row(1, text("A1", "From") + text("B1", "the ward"))),
            "xl/b.xml",
            sheet.formatted(table));
    Path file = folder.resolve("t.xlsx");
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(file))) {
      for (Map.Entry<String, String> part : parts.entrySet()) {
        zip.putNextEntry(new ZipEntry(part.getKey()));
        zip.write(part.getValue().getBytes(StandardCharsets.UTF_8));
      }
    }
    return file;
  }

  private Dataset read(Path file) {
    return Sites.alone(
        DataSources.open(
            Sites.config(file.toString(), file.toString(), null, false, null, 2),
            0,
            1,
            0,
            notices::add));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void cellsAreReadAsTheyAreShown(boolean from1904) throws IOException {
    Path file = workbook(TABLE, from1904);
    Dataset data = read(file);
    float day = 19807 + (from1904 ? 1462 : 0);
    float[] expected = {2.5f, day, 0, 1, 2.5f, day + 1.5f, 1, 0};
    assertThat(data.schema().columns()).containsExactly("dose", "day", "on");
    assertThat(data.schema().classes()).containsExactly("7", "250.1");
    assertThat(Tables.test(data).features()).startsWith(expected);
    assertThat(String.join("\n", notices))
        .contains("the sheet 'Rows' is read, and not 'Notes'", "1 row is left out");
    try (ExampleReader reader =
        ExampleReaders.labelled(file.toString(), data.schema(), null, Map.of(), notices::add)) {
      Batch batch = data.newBatch(2);
      assertThat(reader.next(batch))
          .extracting(ExampleReader.Tag::className)
          .containsExactly("250.1", "7");
      assertThat(batch.features()).containsExactly(expected);
    }
  }

  @Test
  void aFormulaThatWasNeverCalculatedIsRefused() throws IOException {
    for (String result : List.of("", "<v></v>")) {
      Path file = workbook(TABLE.replace("<v>2.5</v>", result), false);
      assertThatThrownBy(() -> read(file))
          .hasMessageContaining("line 4, column 2: the formula has no stored result");
    }
  }

  @Test
  void aDamagedOrSwellingFileIsRefused() throws IOException {
    assertThatThrownBy(() -> read(workbook(TABLE + "<row", false)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("cannot be read as a workbook");
    assertThatThrownBy(() -> read(workbook(" ".repeat(40 << 20), false)))
        .hasMessageContaining("unpacks to over 200 times");
  }
}
