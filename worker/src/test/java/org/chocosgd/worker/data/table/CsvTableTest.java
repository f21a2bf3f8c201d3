package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.source.DataSources;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CsvTableTest {
  private static final String CLEAN = "a,b,kind\n1.5,-2,café\n300,0,tea\n";

  @TempDir Path folder;

  private Dataset read(byte[] content, String label) throws IOException {
    Path file = Files.write(folder.resolve("t.csv"), content);
    return Sites.alone(Sites.config(file.toString(), file.toString(), label, false, null, 2));
  }

  private void assertReadsAsClean(byte[] content) throws IOException {
    Dataset data = read(content, "kind");
    Batch batch = new Batch(data.schema().input(), 2);
    data.fillTest(0, batch);
    assertThat(data.schema().columns()).containsExactly("a", "b");
    assertThat(data.schema().classes()).containsExactly("café", "tea");
    assertThat(batch.features()).containsExactly(1.5f, -2, 300, 0);
    assertThat(batch.labels()).containsExactly(0, 1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        CLEAN,
        "\uFEFF" + CLEAN,
        "a,b,kind\r\n\r\n1.5,-2,café\r\n,,\r\n300,0,tea",
        "\"a\" , b ,kind\n\"1.5\", -2\u00A0,cafe\u0301\n3E2,+.0,\" tea\"\n",
        "a;b;kind\n1,5;-2;café\n300;0;tea\n",
        "sep=;\nSales, May\n\na;b;kind;\n1,500;\u22122,0;café;\n300,00;0;tea;\n",
        "Report,,\na,b,kind\r\"1,5\",-2,café\r300,0,tea",
        "a\tb\tkind\n1.5\t-2\tcafé\n300\t0\ttea\n",
        ",a,b,kind\n0,1.5,-2,café\n1,300,0,tea\n",
        "\"Sales\" in May\r\n\r\na,b,kind\n1.5,-2,café\na,b,kind\n300,0,tea\n",
        "\"a\"\t\"b\"\t\"kind\"\n\"1.5\"\t\"-2\"\t\"café\"\n\"300\"\t\"0\"\t\"tea\"\n",
        "Kind,a,b\ncafé,1.5,-2\ntea,300,0\n"
      })
  void spellingDoesNotMatter(String text) throws IOException {
    assertReadsAsClean(text.getBytes(StandardCharsets.UTF_8));
  }

  @Test
  void encodingAndGzipDoNotMatter() throws IOException {
    assertReadsAsClean(("\uFEFF" + CLEAN).getBytes(StandardCharsets.UTF_16LE));
    for (String charset : List.of("UTF-8", "UTF-16", "x-UTF-16LE-BOM", "windows-1252")) {
      assertReadsAsClean(CLEAN.getBytes(charset));
      ByteArrayOutputStream packed = new ByteArrayOutputStream();
      try (GZIPOutputStream out = new GZIPOutputStream(packed)) {
        out.write(CLEAN.getBytes(charset));
      }
      assertReadsAsClean(packed.toByteArray());
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      a,b,y/1,2,0//1,2f,1   | line 4, column 2 ('b'): '2f' is not a number
      a,y/$1.5,0/$20,1      | line 2, column 1 ('a'): '$1.5' is a number with a unit
      a,y/2024-01-05,0/2024-02-30,1/2024-03-01,0 | line 3, column 1 ('a'): '2024-02-30' is not a date
          a,y/01-02-2024,0/03-04-2024,1 | line 2, column 1 ('a'): '01-02-2024' is ambiguous
          a,y/13-02-2024,0/03-14-2024,1 | line 3, column 1 ('a'): '03-14-2024' has the month first
          blue,L,keep/red,L,return/blue,M,keep | name the columns with --columns
      a,y/"1,234",0/7,1 | line 2, column 1 ('a'): '1,234' is ambiguous
      a;y/1.234;0/7,5;1 | line 2, column 1 ('a'): '1.234' is ambiguous
      a;y/1.5;0/7,5;1 | line 3, column 1 ('a'): '7,5' is written for decimal commas
      a,b,y/1,2/3,4/5,6 | line 2, column 3 ('y'): the header has 3 columns
      a,b,y/1,1e39,0/1,1,1  | line 2, column 2 ('b'): '1e39' is too large
      a,b,y/1,2,            | no row has a label in the column 'y'
      a,b,y/1,2             | line 2, column 3 ('y'): the header has 3 columns, but this row has 2
      Title//a,y/1,0/2f,1   | line 5, column 1 ('a'): '2f' is not a number
          a,b,y/1,"2"x,0        | line 2, column 2: a quote is not closed, or text follows it
          a,y/5,0/(3),1/(4),0   | line 3, column 1 ('a'): '(3)' is not a number as it stands
          a,b,y/1,2,5,0         | line 2, column 4: the header has 3 columns, but this row has 4
      a,b,y/1,2,"0/1,2,1    | line 2, column 3: a quote is not closed
      a,b,y/1,2,"0/1,2,1"   | line 2, column 3: '0 1,2,1' spans lines
          a,y/1,red\033[0m     | line 2, column 2: 'red [0m' holds a control character
      1.5,2,cat/1,2,dog     | add a header line
      a,,y/0,2,0 | line 2, column 2: the column has no name
      a,A,y/1,2,0           | column 1 has the same name
      a,b,y/                | a header but no rows
      /                     | the file is empty
      """)
  void aFaultIsNamedWithItsPlace(String lines, String message) {
    assertThatThrownBy(() -> read(lines.replace('/', '\n').getBytes(StandardCharsets.UTF_8), null))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("t.csv", message)
        .hasMessageNotContaining("\n");
  }

  @Test
  void damagedUtf8IsNotTakenForWindows1252() {
    byte[] content = "a,y\nété!,0\n".getBytes(StandardCharsets.UTF_8);
    content[content.length - 4] = (byte) 0xE9;
    assertThatThrownBy(() -> read(content, null))
        .hasMessageContainingAll("line 2", "save the whole file as UTF-8");
  }

  @Test
  void aLabelMustBeAColumnOfClasses() throws IOException {
    String prices =
        IntStream.range(0, 30)
            .mapToObj(i -> "1," + i + ".25\n")
            .collect(Collectors.joining("", "a,price\n", ""));
    assertThat(read(prices.getBytes(StandardCharsets.UTF_8), null).schema().task())
        .isEqualTo(TaskKind.REGRESSION);
    assertThatThrownBy(() -> new Tables(folder).with("task", "classification").agree(prices))
        .hasMessageContainingAll("'price'", "do not look like classes");
    assertThatThrownBy(() -> read(prices.getBytes(StandardCharsets.UTF_8), "a"))
        .hasMessageContaining("every row has the label '1'");
  }

  @Test
  void doubtfulLabelsGetANotice() throws IOException {
    Path file = Files.writeString(folder.resolve("t.csv"), "a,y\n1,0\n2,Few\n3,few\n");
    List<String> notices = new ArrayList<>();
    Sites.alone(DataSources.open(Sites.config(file, null, 1, false), 0, 1, 0, notices::add));
    assertThat(String.join("\n", notices))
        .contains(
            "2 classes for only 3 rows",
            "mix numbers and text",
            "'Few' = 'few'",
            "too few rows to hold any out");
  }

  @Test
  void rowsKeepTheirPlacesAcrossBlocks() throws IOException {
    String file = Sites.numbered(folder.resolve("long.csv"), 0, 40_000).toString();
    Dataset data = Sites.alone(Sites.config(file, file, null, false, null, 999));
    assertThat(Sites.testIds(data, 999)).isEqualTo(IntStream.range(0, 40_000).boxed().toList());
  }

  @Test
  void aFileThatChangesBetweenThePassesIsRefused() throws IOException {
    Path file = Sites.numbered(folder.resolve("t.csv"), 0, 5);
    LocalData local = DataSources.open(Sites.config(file, null, 1, false), 0, 1, 0, notice -> {});
    Sites.numbered(file, 0, 4);
    assertThatThrownBy(() -> Sites.alone(local)).hasMessageContaining("changed while");
  }
}
